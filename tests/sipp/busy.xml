<send><![CDATA[
SIP/2.0 486 Busy Here
[last_Via:]
[last_From:]
[last_To:];tag=[pid]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@
Content-Length: [len]

]]></send>
<recv request="ACK"/>
