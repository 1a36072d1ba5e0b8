<recv response="100" optional="true"/>
<recv response="@ARGUMENT@"><action>@CHECKS@</action></recv>
<send><![CDATA[
ACK sip:[service]@[remote_ip] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch-3]
From: <sip:[user]@[remote_ip]>;tag=[pid]
To: <sip:[service]@[remote_ip]>[peer_tag_param]
Call-ID: [call_id]
CSeq: [cseq] ACK
Contact: @CONTACT@
Max-Forwards: 70
Content-Length: [len]

]]></send>
