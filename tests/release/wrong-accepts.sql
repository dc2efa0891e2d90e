-- Written by release 14c992d. test_reconcile.py lists the steps. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE batch_keys (
	line TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	PRIMARY KEY (line, "key", seq)
)
 WITHOUT ROWID

;
INSERT INTO "batch_keys" VALUES('Sound','a',54);
INSERT INTO "batch_keys" VALUES('Sound','a',59);
INSERT INTO "batch_keys" VALUES('Sound','b',58);
INSERT INTO "batch_keys" VALUES('Sound','c',62);
INSERT INTO "batch_keys" VALUES('Sound','d',65);
INSERT INTO "batch_keys" VALUES('Split','a',24);
INSERT INTO "batch_keys" VALUES('Split','a',35);
INSERT INTO "batch_keys" VALUES('Split','b',28);
INSERT INTO "batch_keys" VALUES('Twice','a',39);
INSERT INTO "batch_keys" VALUES('Twice','a',44);
INSERT INTO "batch_keys" VALUES('Twice','b',43);
INSERT INTO "batch_keys" VALUES('Twice','c',47);
INSERT INTO "batch_keys" VALUES('Twice','d',50);
INSERT INTO "batch_keys" VALUES('Undone','a',4);
INSERT INTO "batch_keys" VALUES('Undone','b',5);
INSERT INTO "batch_keys" VALUES('Undone','b',16);
INSERT INTO "batch_keys" VALUES('Undone','c',9);
INSERT INTO "batch_keys" VALUES('Undone','c',14);
INSERT INTO "batch_keys" VALUES('Undone','d',11);
CREATE TABLE decisions (
	run TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	seq INTEGER NOT NULL, 
	verdict TEXT, 
	stage INTEGER, 
	curtailed BOOLEAN NOT NULL, 
	plan_id TEXT NOT NULL, 
	plan_name TEXT, 
	actor TEXT NOT NULL, 
	at TEXT NOT NULL, 
	observed_at TEXT, 
	PRIMARY KEY (seq)
);
INSERT INTO "decisions" VALUES('Undone#1',1,7,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.263902Z',NULL);
INSERT INTO "decisions" VALUES('Undone#2',1,13,'reject',1,1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.279006Z',NULL);
INSERT INTO "decisions" VALUES('Undone#1',2,18,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.281843Z',NULL);
INSERT INTO "decisions" VALUES('Undone#2',2,21,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.281843Z',NULL);
INSERT INTO "decisions" VALUES('Split#1',1,26,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.294689Z',NULL);
INSERT INTO "decisions" VALUES('Split#2',1,34,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.306023Z',NULL);
INSERT INTO "decisions" VALUES('Twice#1',1,41,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.322563Z',NULL);
INSERT INTO "decisions" VALUES('Twice#1',2,45,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.339589Z',NULL);
INSERT INTO "decisions" VALUES('Twice#1',3,49,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.348786Z',NULL);
INSERT INTO "decisions" VALUES('Twice#2',1,52,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.356687Z',NULL);
INSERT INTO "decisions" VALUES('Sound#1',1,56,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.364399Z',NULL);
INSERT INTO "decisions" VALUES('Sound#1',2,60,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.378477Z',NULL);
INSERT INTO "decisions" VALUES('Sound#1',3,64,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.387237Z',NULL);
INSERT INTO "decisions" VALUES('Sound#2',1,67,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:51:39.389571Z',NULL);
CREATE TABLE deliveries (
	source TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	first_row TEXT, 
	PRIMARY KEY (source, seq)
);
INSERT INTO "deliveries" VALUES('counter.csv',10,'delivery',NULL);
INSERT INTO "deliveries" VALUES('counter.csv',22,'delivery_undone',NULL);
CREATE TABLE events (
	seq INTEGER NOT NULL, 
	format INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	run TEXT, 
	actor TEXT NOT NULL, 
	recorded_at TEXT NOT NULL, 
	observed_at TEXT, 
	payload TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	PRIMARY KEY (seq)
);
INSERT INTO "events" VALUES(1,1,'plan',NULL,'inspector','2026-12-25T09:51:39.234083Z',NULL,'{"allowed_risks":null,"checksum":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","family":"binomial","fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","format":1,"notes":[],"origin":{"method":"import"},"risk_basis":null,"risks":null,"settings":{},"single_size":null,"stages":[{"cuts":[[1,3]],"size":50},{"cuts":[[4,4]],"size":100}],"verdicts":["accept","reject"],"zones":null}','cb5c829f8330c2348e6bc1b83474bb6c031d14248b0b724635364d9cee59efd5');
INSERT INTO "events" VALUES(2,1,'plan_name',NULL,'inspector','2026-12-25T09:51:39.234083Z',NULL,'{"name":"double","plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170"}','1c4ea3df83e73727645d5b2900fc88134e800b7bec871d39edc89f7afb8a9034');
INSERT INTO "events" VALUES(3,1,'run','Undone#1','inspector','2026-12-25T09:51:39.242822Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Undone","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','6cde2e2752ef62e8589aec1e864451dec0a19ab2172dd91ebf2c24b9852b703f');
INSERT INTO "events" VALUES(4,1,'batch','Undone#1','inspector','2026-12-25T09:51:39.242822Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":20},"key":"a","line":"Undone"}','671a34fa93770c33a4f92559722e776bf905cff9b1c0faa0c7299fc93b57ac01');
INSERT INTO "events" VALUES(5,1,'batch','Undone#1','inspector','2026-12-25T09:51:39.263902Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"b","line":"Undone"}','2801d774944d6b0db79a1eb1c891da6d9268173d9283533046f396211ff8c02b');
INSERT INTO "events" VALUES(6,1,'look','Undone#1','inspector','2026-12-25T09:51:39.263902Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"b","size":50,"stage":1,"x":0}','78edf96c8bb3ef74ebbd744f7d78c038622c793d7a49d5e80636417fd3ee951b');
INSERT INTO "events" VALUES(7,1,'decision','Undone#1','inspector','2026-12-25T09:51:39.263902Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','b05844f5fb2c409e01d83a3f50d4f378e84146df8e93bb10a99a22a8ed43239a');
INSERT INTO "events" VALUES(8,1,'run','Undone#2','inspector','2026-12-25T09:51:39.263902Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Undone","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','dcf91107e72a49e2ca45e27d5256281492454c933fd93359288b855cb1bdfe5a');
INSERT INTO "events" VALUES(9,1,'batch','Undone#2','inspector','2026-12-25T09:51:39.263902Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":70},"key":"c","line":"Undone"}','d111df3d3c414b8d3c0d1df606765c72842ce70ef2defdc9d97817de439c3e13');
INSERT INTO "events" VALUES(10,1,'delivery',NULL,'inspector','2026-12-25T09:51:39.263902Z',NULL,'{"batches":2,"digest":null,"events":5,"first_row":null,"fresh":false,"keyed":true,"part":1,"run":"Undone","source":"counter.csv"}','a3fdcf5ee6e82fd34223abe4a3234c34a0931fc80a986ca5122ab990125c4bd0');
INSERT INTO "events" VALUES(11,1,'batch','Undone#2','inspector','2026-12-25T09:51:39.279006Z',NULL,'{"fields":{"cumulative":true,"failures":5,"samples":80},"key":"d","line":"Undone"}','bb7b1f4738637da3cf159e2f8d838d606d84efd18309f022449e029e9f09683a');
INSERT INTO "events" VALUES(12,1,'look','Undone#2','inspector','2026-12-25T09:51:39.279006Z',NULL,'{"curtailed":true,"d":2,"estimate":0.16666666666666666,"key":"d","size":30,"stage":1,"x":5}','606c9b97547e8ab621c03ec086c4be3aeb7b8d776e7cb8be9b3a648123c2a9ed');
INSERT INTO "events" VALUES(13,1,'decision','Undone#2','inspector','2026-12-25T09:51:39.279006Z',NULL,'{"curtailed":true,"estimate":0.16666666666666666,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":30,"stage":1,"verdict":"reject"}','6a26d2376cddfa6e3959bf82b3792d0a0e70c4c46e45c3c1a12db3d7c051e1c5');
INSERT INTO "events" VALUES(14,1,'batch_undone','Undone#2','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"key":"c","line":"Undone"}','07d40ce50ba7874ef4c629d0292dce5779db0a2ff52dc45290d44ae548c20744');
INSERT INTO "events" VALUES(15,1,'undo','Undone#2','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"batches":1,"reason":"Another line''s file","source":"counter.csv"}','c83420b8842f7ba235c54714564ec031439f67618cfb60d53d27c9f39a487d07');
INSERT INTO "events" VALUES(16,1,'batch_undone','Undone#1','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"key":"b","line":"Undone"}','1d9c6d5426cf39870597d6f030cd5daef7ef9a360e85da3af5c4c1f0fa5f6cdd');
INSERT INTO "events" VALUES(17,1,'undo','Undone#1','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"batches":1,"reason":"Another line''s file","source":"counter.csv"}','72508a2aa40246039ef7290fa14aa8153226a8af958d23ee2cd5621b1c5484a0');
INSERT INTO "events" VALUES(18,1,'decision','Undone#1','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','3fc6b05dab9d5172578f2414542c52e1f3c8372525925b2c8295093b32ff5718');
INSERT INTO "events" VALUES(19,1,'rebase','Undone#2','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"counter":[20,0],"reason":"Another line''s file"}','dcc65fb83e079c5704bf3ce959486adb698180ca0d292004c698da7c093e03e8');
INSERT INTO "events" VALUES(20,1,'look','Undone#2','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"c","size":50,"stage":1,"x":0}','1d0aba8483fc75ccfc1989c64f5cc6e962f005879fca86f30a3860209622002d');
INSERT INTO "events" VALUES(21,1,'decision','Undone#2','inspector','2026-12-25T09:51:39.281843Z',NULL,'{"curtailed":false,"estimate":0.0,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','e5a8d7d0e03c10219186d3bd55a9da64d346cd405ddeff18387a30742c1c55da');
INSERT INTO "events" VALUES(22,1,'delivery_undone',NULL,'inspector','2026-12-25T09:51:39.281843Z',NULL,'{"deliveries":[10],"reason":"Another line''s file","source":"counter.csv"}','acfc773054d0039aded0f3d724a9ecf67e5419e4708e5defb901894ab2126f55');
INSERT INTO "events" VALUES(23,1,'run','Split#1','inspector','2026-12-25T09:51:39.294689Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Split","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','3a5707dbd35d9f40e8f8a2b85bcc70ff61a3fe2310c39e5fedb5c543dddb6360');
INSERT INTO "events" VALUES(24,1,'batch','Split#1','inspector','2026-12-25T09:51:39.294689Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"Split"}','42c3ae841cc9246412c4fbf45ebc7864cdb35fbaa91d2cec2c89785027025ee3');
INSERT INTO "events" VALUES(25,1,'look','Split#1','inspector','2026-12-25T09:51:39.294689Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','2c50826d6b90dc90423f314a0cc6145aaa4aa25afa0ff7b4cf7edd7c55fc3885');
INSERT INTO "events" VALUES(26,1,'decision','Split#1','inspector','2026-12-25T09:51:39.294689Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','80a5c55d598f0fa96ff9a6817cd2d7e14f573dfa602676230ff34a92e18f3da2');
INSERT INTO "events" VALUES(27,1,'run','Split#2','inspector','2026-12-25T09:51:39.302676Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Split","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','17a3cb885224643b974b26c20b98adce9dd853f8f7ddc5cf09dc6ba170a23c1e');
INSERT INTO "events" VALUES(28,1,'batch','Split#2','inspector','2026-12-25T09:51:39.302676Z',NULL,'{"fields":{"cumulative":true,"failures":6,"samples":130},"key":"b","line":"Split"}','107712713174fd9d3c8f0049d18ff0231e231c81566d43afe40f9a96b57f61a8');
INSERT INTO "events" VALUES(29,1,'look','Split#2','inspector','2026-12-25T09:51:39.302676Z',NULL,'{"curtailed":false,"d":null,"estimate":null,"key":"b","size":50,"stage":1,"x":null}','94d3ff51105516bd66ca7a2b76cf9b8612930205bfac845b8dcd19e827c94e66');
INSERT INTO "events" VALUES(30,1,'look','Split#2','inspector','2026-12-25T09:51:39.302676Z',NULL,'{"curtailed":true,"d":2,"estimate":0.075,"key":"b","size":80,"stage":2,"x":6}','9b107b93344e9468a2c25486faae0701cec862d93ba341cf75d8da7ea975d46d');
INSERT INTO "events" VALUES(31,1,'hold','Split#2','inspector','2026-12-25T09:51:39.302676Z',NULL,'{"key":"b","stage":1}','1202274b613fb1e58c8e1b21edb62523a75e05292126e8b305ff13b1a4bb54d9');
INSERT INTO "events" VALUES(32,1,'split','Split#2','inspector','2026-12-25T09:51:39.306023Z',NULL,'{"failures_before":1,"key":"b","reason":"Tally sheet","stage":1}','f746e3e1a5bb2d4d5739d77b2da5abd2a86b4800e3009efc35173d0e5e3ee333');
INSERT INTO "events" VALUES(33,1,'look','Split#2','inspector','2026-12-25T09:51:39.306023Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"b","size":50,"stage":1,"x":1}','462bde2c904b2577af19563a294468587b1cfe4324ad2defaaf3666780b14aad');
INSERT INTO "events" VALUES(34,1,'decision','Split#2','inspector','2026-12-25T09:51:39.306023Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','0a942ce83b82371d365c8d40190491d580967f11c5cba4798cc451196eb65a72');
INSERT INTO "events" VALUES(35,1,'correction','Split#1','inspector','2026-12-25T09:51:39.310657Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":70},"key":"a","line":"Split","reason":"Misread"}','db55fe0a4287745413aa19e731b8acde93f46777b2011855dacd779e4812799b');
INSERT INTO "events" VALUES(36,1,'rebase','Split#2','inspector','2026-12-25T09:51:39.310657Z',NULL,'{"counter":[70,0],"reason":"Misread"}','c614b44f67e67326057086ced57a5b7666c8031b6b6fa6e0a622267625990859');
INSERT INTO "events" VALUES(37,1,'disposition','Split#2','inspector','2026-12-25T09:51:39.319197Z',NULL,'{"action":"release","reason":"Shipped","verdict":"accept"}','dc6a3f0b4098c08ee2928a47ee996f70285c143712497117573e0a94ed64ae6a');
INSERT INTO "events" VALUES(38,1,'run','Twice#1','inspector','2026-12-25T09:51:39.322563Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Twice","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','284c8192ff4d610b987d50939bc83ab5429907abff0075aacec063f41c6fd7f0');
INSERT INTO "events" VALUES(39,1,'batch','Twice#1','inspector','2026-12-25T09:51:39.322563Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"Twice"}','67dc3c446c9d3d0120070d102905354fb2daaafde16f6b10a94398abd8f310e6');
INSERT INTO "events" VALUES(40,1,'look','Twice#1','inspector','2026-12-25T09:51:39.322563Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','7c335028ec308d8a2d852e3bcadebcdefd57abcd5542f67ff27d9a3d490c307b');
INSERT INTO "events" VALUES(41,1,'decision','Twice#1','inspector','2026-12-25T09:51:39.322563Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','21be409c430b400f4130a5875762a62d249bcf4025166d8969ab555e4014c0e4');
INSERT INTO "events" VALUES(42,1,'run','Twice#2','inspector','2026-12-25T09:51:39.330704Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Twice","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','acc029939bd32faf54b8f3cc187b850569a159d5e1f91150a68746a52ecd7f7d');
INSERT INTO "events" VALUES(43,1,'batch','Twice#2','inspector','2026-12-25T09:51:39.330704Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":90},"key":"b","line":"Twice"}','71cd2464753696f08f7f4f2538ef44704eb53157a80a9f53cdcd51874a266314');
INSERT INTO "events" VALUES(44,1,'correction','Twice#1','inspector','2026-12-25T09:51:39.339589Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":45},"key":"a","line":"Twice","reason":"Misread"}','8882fcc0590cc99d62c2c62d5b6e041d0113bdae155165628e8029686a496f08');
INSERT INTO "events" VALUES(45,1,'decision','Twice#1','inspector','2026-12-25T09:51:39.339589Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','d340a3bba98dfd9ec7518263823a094d8ae587a7367f70960b7b0e2cf6528520');
INSERT INTO "events" VALUES(46,1,'rebase','Twice#2','inspector','2026-12-25T09:51:39.339589Z',NULL,'{"counter":[45,0],"reason":"Misread"}','737efa77c04ebd82b657d37af32e68d2a3390a1ffcd55100d39a793e38839e32');
INSERT INTO "events" VALUES(47,1,'batch','Twice#1','inspector','2026-12-25T09:51:39.348786Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":95},"key":"c","line":"Twice"}','e7ae4bd0447ee49188ad80acc631d57ca4b85fa6f1cd257164637b9e1fa5891e');
INSERT INTO "events" VALUES(48,1,'look','Twice#1','inspector','2026-12-25T09:51:39.348786Z',NULL,'{"curtailed":false,"d":1,"estimate":null,"key":"c","size":50,"stage":1,"x":null}','a1584a4e76be9a324cb7eabaadc8369de04db0a3ec2acbd888d4412b87e71f64');
INSERT INTO "events" VALUES(49,1,'decision','Twice#1','inspector','2026-12-25T09:51:39.348786Z',NULL,'{"curtailed":false,"estimate":0.010526315789473684,"number":3,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','1d730402dce8fb21cc7c77e62303bfe1d1431f6b86701cb28dc5647ae7a2c1ea');
INSERT INTO "events" VALUES(50,1,'batch','Twice#2','inspector','2026-12-25T09:51:39.356687Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":100},"key":"d","line":"Twice"}','a801536eeca107c28f54abd7b621413545c25ffff156118a421ee8bd3b1f14d6');
INSERT INTO "events" VALUES(51,1,'look','Twice#2','inspector','2026-12-25T09:51:39.356687Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"d","size":50,"stage":1,"x":1}','5ecb23a29f2941e56e33403d5d4d01810f451204a4603760329aac27f463c17f');
INSERT INTO "events" VALUES(52,1,'decision','Twice#2','inspector','2026-12-25T09:51:39.356687Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','c0c2e75255a11c88a7014de37d714f94c545044f94cad2e92e2a57b12ae8737a');
INSERT INTO "events" VALUES(53,1,'run','Sound#1','inspector','2026-12-25T09:51:39.364399Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Sound","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','31913bac143ee10447349231cf1c62f6dec073af081a0cbaea5bbc2e1961a945');
INSERT INTO "events" VALUES(54,1,'batch','Sound#1','inspector','2026-12-25T09:51:39.364399Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"Sound"}','e92c5e04d1abf96ec845841f39d291c20e8b2f116b77b5714f4f583a0f58d6b2');
INSERT INTO "events" VALUES(55,1,'look','Sound#1','inspector','2026-12-25T09:51:39.364399Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','c5e36706ca2961f71a62684ceb35ddf25d70c7e9b9354fc6e0b07354d8020ed1');
INSERT INTO "events" VALUES(56,1,'decision','Sound#1','inspector','2026-12-25T09:51:39.364399Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','10a45f541af6c54fe0159fe753d9fd6cd657b91eb8d5523765fd0d7d10cd7a8a');
INSERT INTO "events" VALUES(57,1,'run','Sound#2','inspector','2026-12-25T09:51:39.371914Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Sound","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','20d9c9c233da42553ff6dde8372c0ada04d311e49a86b3282026c6c2992e1529');
INSERT INTO "events" VALUES(58,1,'batch','Sound#2','inspector','2026-12-25T09:51:39.371914Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":90},"key":"b","line":"Sound"}','0c40b964cd4be3c5734f4ee56d529fd050e6d2bbdb3dab042643ed4120ad8d3d');
INSERT INTO "events" VALUES(59,1,'correction','Sound#1','inspector','2026-12-25T09:51:39.378477Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":45},"key":"a","line":"Sound","reason":"Misread"}','4a5173cae20d1fea82e29f959cdb0b10cc7734f26fac3aff776c66408ebf7baa');
INSERT INTO "events" VALUES(60,1,'decision','Sound#1','inspector','2026-12-25T09:51:39.378477Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','408024f88ba11bcffef6a6f322ff12c591e9e2e6b03ada414998573811125cf4');
INSERT INTO "events" VALUES(61,1,'rebase','Sound#2','inspector','2026-12-25T09:51:39.378477Z',NULL,'{"counter":[45,0],"reason":"Misread"}','5ab2049f5ca55064a956bbee23c26e27f452cea00502e1efc4f6066d82023a50');
INSERT INTO "events" VALUES(62,1,'batch','Sound#1','inspector','2026-12-25T09:51:39.387237Z',NULL,'{"fields":{"failures":0,"samples":5},"key":"c","line":"Sound"}','30f31c12e236090b5bd3915a6ffbf29484828c6504e7029384322262c39c2036');
INSERT INTO "events" VALUES(63,1,'look','Sound#1','inspector','2026-12-25T09:51:39.387237Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"c","size":50,"stage":1,"x":0}','6e369d666e8a538c74da26879d8a060420a243e72d40ddc91560872a6c6cc959');
INSERT INTO "events" VALUES(64,1,'decision','Sound#1','inspector','2026-12-25T09:51:39.387237Z',NULL,'{"curtailed":false,"estimate":0.0,"number":3,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','9ef8834840a6ab623fa858a2f4986840be0944831a443ead7b6cf759878e812a');
INSERT INTO "events" VALUES(65,1,'batch','Sound#2','inspector','2026-12-25T09:51:39.389571Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":100},"key":"d","line":"Sound"}','ebde7d0f6d67a05aaed2e80c6847b61527c1ee58d380a1ad08ca347a085329bf');
INSERT INTO "events" VALUES(66,1,'look','Sound#2','inspector','2026-12-25T09:51:39.389571Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"d","size":50,"stage":1,"x":1}','8d6a0f55e66115127309117ea74ed81aced88d2c0fc9640aa3e4f65f9cc08293');
INSERT INTO "events" VALUES(67,1,'decision','Sound#2','inspector','2026-12-25T09:51:39.389571Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','1c85e0483c6ca9852c34b5d46a7dea10211651f99df5e73bf0bc5511aa19b2e7');
CREATE TABLE plan_names (
	name TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	plan_id TEXT NOT NULL, 
	actor TEXT NOT NULL, 
	at TEXT NOT NULL, 
	PRIMARY KEY (name, seq)
);
INSERT INTO "plan_names" VALUES('double',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','inspector','2026-12-25T09:51:39.234083Z');
CREATE TABLE plans (
	plan_id TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	family TEXT NOT NULL, 
	document TEXT NOT NULL, 
	PRIMARY KEY (plan_id)
);
INSERT INTO "plans" VALUES('6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118','binomial','{"allowed_risks":null,"checksum":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","family":"binomial","fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","format":1,"notes":[],"origin":{"method":"import"},"risk_basis":null,"risks":null,"settings":{},"single_size":null,"stages":[{"cuts":[[1,3]],"size":50},{"cuts":[[4,4]],"size":100}],"verdicts":["accept","reject"],"zones":null}');
CREATE TABLE run_tags (
	run TEXT NOT NULL, 
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (run, name, value)
)
 WITHOUT ROWID

;
CREATE TABLE runs (
	run TEXT NOT NULL, 
	line TEXT, 
	number INTEGER, 
	plan_id TEXT NOT NULL, 
	state TEXT NOT NULL, 
	verdict TEXT, 
	disposition TEXT, 
	last_seq INTEGER NOT NULL, 
	updated_at TEXT NOT NULL, 
	saved TEXT NOT NULL, 
	PRIMARY KEY (run)
);
INSERT INTO "runs" VALUES('Undone#1','Undone',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','open',NULL,NULL,18,'2026-12-25T09:51:39.281843Z','{"batches":1,"counter":[0,0],"decisions":2,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":null,"endings":[],"failures":0,"going":true,"groups":[],"layout":null,"looks":[],"offset":[0,0],"passed":0,"size":20,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Undone#2','Undone',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,21,'2026-12-25T09:51:39.281843Z','{"batches":2,"counter":[20,0],"decisions":2,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":5,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"c",false]],"offset":[20,0],"passed":1,"size":60,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Split#1','Split',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,35,'2026-12-25T09:51:39.310657Z','{"batches":1,"counter":[0,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"a",false]],"offset":[0,0],"passed":1,"size":70,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Split#2','Split',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept','release',37,'2026-12-25T09:51:39.319197Z','{"batches":1,"counter":[70,0],"decisions":1,"dispositions":[{"action":"release","actor":"inspector","at":"2026-12-25T09:51:39.319197Z","reason":"Shipped","verdict":"accept"}],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":6,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"b",false]],"offset":[70,0],"passed":1,"size":60,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Twice#1','Twice',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,49,'2026-12-25T09:51:39.348786Z','{"batches":2,"counter":[0,0],"decisions":3,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.010526315789473684,false],"endings":[[1,1,0,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,null,null,1,"c",false]],"offset":[0,0],"passed":1,"size":95,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Twice#2','Twice',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,52,'2026-12-25T09:51:39.356687Z','{"batches":2,"counter":[45,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"d",false]],"offset":[45,0],"passed":1,"size":55,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Sound#1','Sound',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,64,'2026-12-25T09:51:39.387237Z','{"batches":2,"counter":[0,0],"decisions":3,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"c",false]],"offset":[0,0],"passed":1,"size":50,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Sound#2','Sound',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,67,'2026-12-25T09:51:39.389571Z','{"batches":2,"counter":[45,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"d",false]],"offset":[45,0],"passed":1,"size":55,"timed":[0,0,0],"units":[]}}');
CREATE TABLE seqmon_schema (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT seqmon_schema_pkc PRIMARY KEY (version_num)
);
INSERT INTO "seqmon_schema" VALUES('0001');
CREATE TABLE tokens (
	name TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	role TEXT, 
	digest TEXT, 
	actor TEXT NOT NULL, 
	at TEXT NOT NULL, 
	PRIMARY KEY (name, seq)
);
CREATE INDEX events_by_run ON events (run, seq);
CREATE INDEX runs_by_line ON runs (line, number);
CREATE INDEX runs_by_last_seq ON runs (last_seq);
CREATE INDEX runs_by_state ON runs (state, last_seq);
CREATE UNIQUE INDEX decisions_by_run ON decisions (run, number);
CREATE INDEX deliveries_by_first_row ON deliveries (first_row);
CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'seqmon: events are never changed or removed'); END;
CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'seqmon: events are never changed or removed'); END;
CREATE TRIGGER events_no_replace BEFORE INSERT ON events WHEN NEW.seq <= (SELECT max(seq) FROM events) BEGIN SELECT RAISE(ABORT, 'seqmon: events are never changed or removed'); END;
COMMIT;
