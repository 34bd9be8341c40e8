<!-- Running text, for the recipe DTD. -->

<!ENTITY % inline "em | use">
<!ENTITY % common.attributes
  "id       ID      #IMPLIED
   xml:lang NMTOKEN #IMPLIED">

<!ELEMENT title   (#PCDATA | em)*>
<!ELEMENT author  (#PCDATA)>
<!ELEMENT summary (#PCDATA | %inline;)*>
<!ELEMENT note    (#PCDATA | %inline;)*>
<!ELEMENT em      (#PCDATA)>

<!-- A mention of an ingredient or of another recipe. -->
<!ELEMENT use (#PCDATA)>
<!ATTLIST use ref IDREF #REQUIRED>
