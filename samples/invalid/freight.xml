<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE yard SYSTEM "../../schemas/yard.dtd">
<yard>
  <train><engine/><gap/><wagon/></train>
  <train><engine/><wagon/><wagon/></train>
</yard>
