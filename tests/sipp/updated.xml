<recv request="UPDATE"><action>@CHECKS@</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@
Content-Length: [len]

]]></send>
