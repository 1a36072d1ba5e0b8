<recv request="INVITE"/>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@@HEADERS@
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN @ADDRESS@
t=0 0
m=audio [media_port] RTP/AVP [codecs] 101
a=rtpmap:101 telephone-event/8000@SDP@
]]></send>
<recv request="ACK"><action>@CHECKS@</action></recv>
