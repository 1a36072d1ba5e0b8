<recv request="NOTIFY"/>
