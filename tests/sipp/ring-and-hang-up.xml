<recv request="INVITE">
<action><ereg regexp=".*" search_in="hdr" header="From:" assign_to="caller"/></action>
</recv>
<send><![CDATA[
SIP/2.0 180 Ringing
[last_Via:]
[last_From:]
[last_To:];tag=[pid]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@
Content-Length: [len]

]]></send>
<send retrans="500"><![CDATA[
BYE sip:[remote_ip] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:[user]@[local_ip]>;tag=[pid]
To:[$caller]
[last_Call-ID:]
CSeq: 1 BYE
Max-Forwards: 70
Content-Length: [len]

]]></send>
<recv response="@ARGUMENT@"/>
