<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE notes SYSTEM "../../../../schemas/guide/guide.dtd">
<notes>
  <note id="lid"><para>Leave the lid loose.</para></note>
  <note id="mould"><para>If it turns pink, start again.</para></note>
</notes>
