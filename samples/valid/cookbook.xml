<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE cookbook PUBLIC "-//dtdkit//DTD Recipe 1.0//EN" "../../schemas/recipe/recipe.dtd" [
  <!ENTITY kitchen "The Night Kitchen">
  <!ENTITY porridge SYSTEM "porridge.xml">
  <!ENTITY cover SYSTEM "cover.jpg" NDATA jpeg>
]>
<cookbook>
  <title>Breakfast at &kitchen;</title>
  <author>&kitchen;</author>
  &porridge;
  <recipe serves="1" course="dessert">
    <title>Fried porridge</title>
    <photo file="cover"/>
    <ingredients>
      <ingredient>cold <![CDATA[<leftover>]]> porridge</ingredient>
    </ingredients>
    <method>
      <step>Slice yesterday's <use ref="porridge">porridge</use> and fry it.</step>
    </method>
  </recipe>
</cookbook>
