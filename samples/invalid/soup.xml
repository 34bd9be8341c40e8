<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE recipe PUBLIC "-//dtdkit//DTD Recipe 1.0//EN" "../../schemas/recipe/recipe.dtd">
<recipe serves="2" course="mains">
  <titel>Onion soup</titel>
  <ingredients>
    <ingredient id="onions" amount="500" unit="g">onions</ingredient>
  </ingredients>
  <method>
    <step>Brown the <use ref="onion">onions</use>. <timer/></step>
  </method>
  <note>Better the next day.</note>
  <nutrition kcal="210"/>
</recipe>
