<?xml version="1.0" encoding="UTF-8"?>
<!-- A chapter of cookbook.xml, which is checked through it. -->
<recipe id="porridge" serves="2">
  <title>Porridge</title>
  <ingredients>
    <ingredient amount="100" unit="g">oats</ingredient>
    <ingredient amount="&half;" unit="l">milk</ingredient>
  </ingredients>
  <method>
    <step>Stir over a low heat. <timer minutes="6"/></step>
  </method>
</recipe>
