<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE chapter SYSTEM "../../../../schemas/guide/guide.dtd">
<chapter id="resting" xmlns:xi="http://www.w3.org/2001/XInclude">
  <title>Resting</title>
  <para>It keeps for weeks in the cold. Afterwards, go back to <see to="feeding"/>.</para>
  <xi:include href="../shared/notes.xml" xpointer='xpointer(//note[@id="mould"]/*)'/>
  <xi:include href="local-flours.xml">
    <xi:fallback><para>Any unbleached flour will wake it.</para></xi:fallback>
  </xi:include>
</chapter>
