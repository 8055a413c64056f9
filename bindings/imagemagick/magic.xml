<magicmap>
  <magic name="wim" offset="0" target="\211WIM"/>
</magicmap>
