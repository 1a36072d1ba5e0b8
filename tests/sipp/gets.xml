<recv response="@ARGUMENT@"><action>@CHECKS@</action></recv>
