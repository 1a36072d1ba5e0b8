<recv request="INVITE"/>
<send><![CDATA[
SIP/2.0 401 Unauthorized
[last_Via:]
[last_From:]
[last_To:];tag=challenge
[last_Call-ID:]
[last_CSeq:]
WWW-Authenticate: Digest realm="@ARGUMENT@", nonce="4711", qop="auth"
Content-Length: [len]

]]></send>
<recv request="ACK"/>
<recv request="INVITE"><action><verifyauth assign_to="proven" username="[user]" password="correct horse"/></action></recv>
<nop test="proven" next="proven"/>
<nop><action><error message="the digest is wrong"/></action></nop>
<label id="proven"/>
