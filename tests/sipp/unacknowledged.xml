<recv response="100" optional="true"/>
<recv response="@ARGUMENT@"/>
