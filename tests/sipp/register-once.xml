<send retrans="500"><![CDATA[
REGISTER sip:[remote_ip] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:[user]@[remote_ip]>;tag=[pid]
To: <sip:[user]@[remote_ip]>
Call-ID: [call_id]
CSeq: [cseq] REGISTER
Contact: @CONTACT@@HEADERS@
Max-Forwards: 70
Expires: @EXPIRES@
Content-Length: [len]

]]></send>
<recv response="@ARGUMENT@"><action>@CHECKS@</action></recv>
