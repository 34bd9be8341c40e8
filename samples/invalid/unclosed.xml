<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE method SYSTEM "../../schemas/recipe/recipe.dtd">
<method>
  <step>Boil the <em>water.</step>
</method>
