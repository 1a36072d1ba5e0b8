<recv request="INVITE"><action>@CHECKS@</action></recv>
<send><![CDATA[
SIP/2.0 481 Call Does Not Exist
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: [len]

]]></send>
<recv request="ACK"/>
