-- Test subscribers for osmo-hlr's database. Their keys are public: never put them on a real SIM.
INSERT INTO subscriber (id, imsi, msisdn) VALUES
	(1, '001010000000001', '801'), (2, '001010000000002', '802'), (3, '001010000000003', '803'),
	(4, '001010000000004', '804');

-- Algorithm 1 is COMP128v1, 3 is COMP128v3 and 5 is Milenage. The fourth subscriber has no key.
INSERT INTO auc_2g (subscriber_id, algo_id_2g, ki) VALUES
	(1, 1, '11111111111111111111111111111111'), (2, 3, '22222222222222222222222222222222');
INSERT INTO auc_3g (subscriber_id, algo_id_3g, k, opc) VALUES
	(3, 5, '33333333333333333333333333333333', '44444444444444444444444444444444');
