<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="image/x-wim">
    <comment>wimg image</comment>
    <generic-icon name="image-x-generic"/>
    <!-- Windows disk images share the extension. At equal weight, the content decides. -->
    <glob pattern="*.wim"/>
    <magic priority="60">
      <match type="string" offset="0" value="\x89WIM"/>
    </magic>
  </mime-type>
</mime-info>
