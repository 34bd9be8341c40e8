<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE guide SYSTEM "../../../schemas/guide/guide.dtd">
<guide xmlns:xi="http://www.w3.org/2001/XInclude">
  <title>Keeping a sourdough starter</title>
  <xi:include href="chapters/feeding.xml"/>
  <xi:include href="chapters/resting.xml"/>
</guide>
