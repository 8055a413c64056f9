<delegatemap>
  <delegate decode="wim" command="&quot;@SCRIPT@&quot; read &quot;%i&quot; &quot;%o&quot;"/>
  <delegate decode="miff" encode="wim" mode="encode" command="&quot;@SCRIPT@&quot; write &quot;%i&quot; &quot;%o&quot; %Q"/>
</delegatemap>
