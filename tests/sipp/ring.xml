<recv request="INVITE"><action>@CHECKS@</action></recv>
<send><![CDATA[
SIP/2.0 180 Ringing
[last_Via:]
[last_From:]
[last_To:];tag=[pid]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@@HEADERS@
Content-Length: [len]

]]></send>
