<recv request="INVITE"><action>@CHECKS@</action></recv>
