<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE chapter SYSTEM "../../../../schemas/guide/guide.dtd" [
  <!ENTITY warm "24 °C">
]>
<chapter id="feeding" xmlns:xi="http://www.w3.org/2001/XInclude">
  <title>Feeding</title>
  <para>Feed it daily at &warm;. Before a journey, read <see to="resting"/>.</para>
  <listing><xi:include href="../shared/schedule.txt" parse="text"/></listing>
  <xi:include href="../shared/notes.xml" xpointer="lid"/>
</chapter>
