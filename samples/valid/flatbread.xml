<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE recipe PUBLIC "-//dtdkit//DTD Recipe 1.0//EN" "../../schemas/recipe/recipe.dtd">
<recipe serves="4" course="starter" xml:lang="en">
  <title>Flatbread with crème fraîche</title>
  <summary>No yeast, and <em>no oven</em>.</summary>
  <ingredients>
    <ingredient id="flour" amount="250" unit="g">flour</ingredient>
    <ingredient id="cream" amount="200" unit="ml">crème fraîche</ingredient>
    <ingredient id="salt" amount="&half;" unit="tsp">salt</ingredient>
  </ingredients>
  <method>
    <step>Knead the <use ref="flour">flour</use>, <use ref="cream">cream</use> and <use ref="salt">salt</use>.</step>
    <step>Let it rest. <timer minutes="20"/></step>
    <step>Roll out thinly &amp; fry in a dry pan at 220&deg;C.</step>
  </method>
  <nutrition kcal="380"/>
</recipe>
