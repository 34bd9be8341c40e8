<?xml version="1.0" encoding="UTF-8"?>
<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog" prefer="public">
  <group xml:base="recipe/">
    <public publicId="-//dtdkit//DTD Recipe 1.0//EN" uri="recipe.dtd"/>
    <public publicId="-//dtdkit//ELEMENTS Recipe Text 1.0//EN" uri="text.mod"/>
    <public publicId="-//dtdkit//ENTITIES Recipe Characters 1.0//EN" uri="characters.ent"/>
  </group>
  <rewriteSystem systemIdStartString="https://dtd.example/recipe/" rewritePrefix="recipe/"/>
</catalog>
