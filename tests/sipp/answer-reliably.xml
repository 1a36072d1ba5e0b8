<recv request="INVITE"><action>
  <ereg regexp="Supported: [^\n]*100rel" search_in="msg" check_it="true" assign_to="supported"/>
  <ereg regexp=".*" search_in="hdr" header="Via:" assign_to="via"/>
  <ereg regexp=".*" search_in="hdr" header="CSeq:" assign_to="number"/>
</action></recv>
<Reference variables="supported"/>
<send><![CDATA[
SIP/2.0 183 Session Progress
[last_Via:]
[last_From:]
[last_To:];tag=[pid]
[last_Call-ID:]
[last_CSeq:]
Contact: @CONTACT@
Require: 100rel
RSeq: 1
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN @ADDRESS@
t=0 0
m=audio [media_port] RTP/AVP [codecs]
]]></send>
<recv request="PRACK"/>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: [len]

]]></send>
<send><![CDATA[
SIP/2.0 200 OK
Via:[$via]
[last_From:]
[last_To:]
[last_Call-ID:]
CSeq:[$number]
Contact: @CONTACT@
Content-Length: [len]

]]></send>
<recv request="ACK"/>
