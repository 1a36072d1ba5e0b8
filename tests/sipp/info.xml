<send retrans="500"><![CDATA[
INFO sip:[service]@[remote_ip] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:[user]@[remote_ip]>;tag=[pid]
To: <sip:[service]@[remote_ip]>[peer_tag_param]
Call-ID: [call_id]
CSeq: [cseq] INFO
Contact: @CONTACT@
Max-Forwards: 70
Content-Type: application/dtmf-relay
Content-Length: [len]

Signal=@ARGUMENT@
Duration=100
]]></send>
<recv response="200"/>
