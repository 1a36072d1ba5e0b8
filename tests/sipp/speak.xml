<nop><action><exec rtp_stream="@ARGUMENT@,-1,8,PCMA/8000"/></action></nop>
