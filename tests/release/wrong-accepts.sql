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
INSERT INTO "batch_keys" VALUES('sound','a',54);
INSERT INTO "batch_keys" VALUES('sound','a',59);
INSERT INTO "batch_keys" VALUES('sound','b',58);
INSERT INTO "batch_keys" VALUES('sound','c',62);
INSERT INTO "batch_keys" VALUES('sound','d',65);
INSERT INTO "batch_keys" VALUES('split','a',24);
INSERT INTO "batch_keys" VALUES('split','a',35);
INSERT INTO "batch_keys" VALUES('split','b',28);
INSERT INTO "batch_keys" VALUES('twice','a',39);
INSERT INTO "batch_keys" VALUES('twice','a',44);
INSERT INTO "batch_keys" VALUES('twice','b',43);
INSERT INTO "batch_keys" VALUES('twice','c',47);
INSERT INTO "batch_keys" VALUES('twice','d',50);
INSERT INTO "batch_keys" VALUES('undone','a',4);
INSERT INTO "batch_keys" VALUES('undone','b',5);
INSERT INTO "batch_keys" VALUES('undone','b',16);
INSERT INTO "batch_keys" VALUES('undone','c',9);
INSERT INTO "batch_keys" VALUES('undone','c',14);
INSERT INTO "batch_keys" VALUES('undone','d',11);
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
INSERT INTO "decisions" VALUES('undone#1',1,7,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.691645Z',NULL);
INSERT INTO "decisions" VALUES('undone#2',1,13,'reject',1,1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.699311Z',NULL);
INSERT INTO "decisions" VALUES('undone#1',2,18,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.702496Z',NULL);
INSERT INTO "decisions" VALUES('undone#2',2,21,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.702496Z',NULL);
INSERT INTO "decisions" VALUES('split#1',1,26,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.710805Z',NULL);
INSERT INTO "decisions" VALUES('split#2',1,34,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.717889Z',NULL);
INSERT INTO "decisions" VALUES('twice#1',1,41,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.726831Z',NULL);
INSERT INTO "decisions" VALUES('twice#1',2,45,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.733652Z',NULL);
INSERT INTO "decisions" VALUES('twice#1',3,49,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.738240Z',NULL);
INSERT INTO "decisions" VALUES('twice#2',1,52,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.740685Z',NULL);
INSERT INTO "decisions" VALUES('sound#1',1,56,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.743834Z',NULL);
INSERT INTO "decisions" VALUES('sound#1',2,60,NULL,NULL,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.750442Z',NULL);
INSERT INTO "decisions" VALUES('sound#1',3,64,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.755185Z',NULL);
INSERT INTO "decisions" VALUES('sound#2',1,67,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T09:06:41.757629Z',NULL);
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
INSERT INTO "events" VALUES(1,1,'plan',NULL,'inspector','2026-12-25T09:06:41.672635Z',NULL,'{"allowed_risks":null,"checksum":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","family":"binomial","fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","format":1,"notes":[],"origin":{"method":"import"},"risk_basis":null,"risks":null,"settings":{},"single_size":null,"stages":[{"cuts":[[1,3]],"size":50},{"cuts":[[4,4]],"size":100}],"verdicts":["accept","reject"],"zones":null}','3dce617a03f340ebd54ee8620df310a87ec852661dd95c07dbde9866a856dfee');
INSERT INTO "events" VALUES(2,1,'plan_name',NULL,'inspector','2026-12-25T09:06:41.672635Z',NULL,'{"name":"double","plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170"}','af3fd30955e692b3b33f85bc6f48a5eef89d3dafd0837eb5bcade76545c95453');
INSERT INTO "events" VALUES(3,1,'run','undone#1','inspector','2026-12-25T09:06:41.678386Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"undone","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','4299b484584a4f9b4ce8199e2b90d19a13e814c17e2d8bfe3adcd223a1ede4e3');
INSERT INTO "events" VALUES(4,1,'batch','undone#1','inspector','2026-12-25T09:06:41.678386Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":20},"key":"a","line":"undone"}','40a71cd5dddc32dc5214ee1df3a8fbb7938364effe47e1563d54fe4e8306a1ea');
INSERT INTO "events" VALUES(5,1,'batch','undone#1','inspector','2026-12-25T09:06:41.691645Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"b","line":"undone"}','0cedfed70ce9454cb3b8cca15a9dce821324ed266695aaf3f1185a3e0551b513');
INSERT INTO "events" VALUES(6,1,'look','undone#1','inspector','2026-12-25T09:06:41.691645Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"b","size":50,"stage":1,"x":0}','a253a2696c48b25e91071e6e310e32778a85810ad35c75c15cf166e0869ab961');
INSERT INTO "events" VALUES(7,1,'decision','undone#1','inspector','2026-12-25T09:06:41.691645Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','8fb34adcac1dfc11d0aa547abeb9320be49ddaff366e1d3348e93d5256b2e076');
INSERT INTO "events" VALUES(8,1,'run','undone#2','inspector','2026-12-25T09:06:41.691645Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"undone","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','74f001b07374f4e76e62d1bdce7a227de818992071b85931a185d2527d7c769c');
INSERT INTO "events" VALUES(9,1,'batch','undone#2','inspector','2026-12-25T09:06:41.691645Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":70},"key":"c","line":"undone"}','ee6ea192de9cb93aa4a86efb68314814f152152c26cbd5ffd82dde7fa5509c5c');
INSERT INTO "events" VALUES(10,1,'delivery',NULL,'inspector','2026-12-25T09:06:41.691645Z',NULL,'{"batches":2,"digest":null,"events":5,"first_row":null,"fresh":false,"keyed":true,"part":1,"run":"undone","source":"counter.csv"}','3f420267d0aacf7898dd7d32cf3d4fec82beb5f4e36d7a17973d211d8b5708c9');
INSERT INTO "events" VALUES(11,1,'batch','undone#2','inspector','2026-12-25T09:06:41.699311Z',NULL,'{"fields":{"cumulative":true,"failures":5,"samples":80},"key":"d","line":"undone"}','48c1e963e4a4d4ac959be99c8e5d37062c7014187545213f97c315c6de3a2d9d');
INSERT INTO "events" VALUES(12,1,'look','undone#2','inspector','2026-12-25T09:06:41.699311Z',NULL,'{"curtailed":true,"d":2,"estimate":0.16666666666666666,"key":"d","size":30,"stage":1,"x":5}','e9f6f16547ac4df0c26a18c391e276c7476891880336debd7d7d39d9c4eaf0f5');
INSERT INTO "events" VALUES(13,1,'decision','undone#2','inspector','2026-12-25T09:06:41.699311Z',NULL,'{"curtailed":true,"estimate":0.16666666666666666,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":30,"stage":1,"verdict":"reject"}','cc2eca75bd4e4b643af93888a51f6554048d2ed0a77234ebc937b658f4b1cc20');
INSERT INTO "events" VALUES(14,1,'batch_undone','undone#2','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"key":"c","line":"undone"}','4f8a53b8c785673044ceb50b636db8a8c1a4f601e491384088bdb1b0fb47a8a6');
INSERT INTO "events" VALUES(15,1,'undo','undone#2','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"batches":1,"reason":"Another line''s file","source":"counter.csv"}','95804e4f0db3a43e9bdc32b2a2f6fcb0f58ed95cfba7779f40049e8f0c08148f');
INSERT INTO "events" VALUES(16,1,'batch_undone','undone#1','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"key":"b","line":"undone"}','ea7eba29d7591678c4acf40a89e9cad1032ecb56bf2b7e9dbc94d81bb7ca6327');
INSERT INTO "events" VALUES(17,1,'undo','undone#1','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"batches":1,"reason":"Another line''s file","source":"counter.csv"}','5fc8d8dfc563d8152b5ad977165984eac1f5ccd3b87b79018970d3815bfb7145');
INSERT INTO "events" VALUES(18,1,'decision','undone#1','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','d05ba171e42ee850114bbce2d4732f9397dcad6c2be6065870c949dacf31453e');
INSERT INTO "events" VALUES(19,1,'rebase','undone#2','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"counter":[20,0],"reason":"Another line''s file"}','87ca1cc728121d7e98eeec00a4e398ee9448188f413ff908f2f0a317e3594beb');
INSERT INTO "events" VALUES(20,1,'look','undone#2','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"c","size":50,"stage":1,"x":0}','247516dfc8be991ad3856648abe593e907e98b825f946f9ef390b0e8e755db0f');
INSERT INTO "events" VALUES(21,1,'decision','undone#2','inspector','2026-12-25T09:06:41.702496Z',NULL,'{"curtailed":false,"estimate":0.0,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','4971b6eb3e9e7a12db7e060f7bfe870d7f36439a6e8ba9ec8e5ee71b79cc8346');
INSERT INTO "events" VALUES(22,1,'delivery_undone',NULL,'inspector','2026-12-25T09:06:41.702496Z',NULL,'{"deliveries":[10],"reason":"Another line''s file","source":"counter.csv"}','a9fd795df8a6e14b18a1aff7f5a53792b81709acc55f91ac1f0f42c912b8e1ea');
INSERT INTO "events" VALUES(23,1,'run','split#1','inspector','2026-12-25T09:06:41.710805Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"split","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','889ebd9f252332d0f0d2cd0be82f723bcfb55bab5ec724246b750088a03eca91');
INSERT INTO "events" VALUES(24,1,'batch','split#1','inspector','2026-12-25T09:06:41.710805Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"split"}','31b35bfb21693e2cb80e66063fd4d438ae60d119dcf85278f73043757772dec2');
INSERT INTO "events" VALUES(25,1,'look','split#1','inspector','2026-12-25T09:06:41.710805Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','9277a673a998410061d5206cee1019c75a7dc3e1ffd2d614be812bf599d36483');
INSERT INTO "events" VALUES(26,1,'decision','split#1','inspector','2026-12-25T09:06:41.710805Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','2a0261776d31860d3ec8d950b29014f973357edb64b0a9321a8598f3f18928f7');
INSERT INTO "events" VALUES(27,1,'run','split#2','inspector','2026-12-25T09:06:41.714170Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"split","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','c07523000229cfe3e4c657259a5ae395025fa2e32d7a110cc7156df2bcfe7cc1');
INSERT INTO "events" VALUES(28,1,'batch','split#2','inspector','2026-12-25T09:06:41.714170Z',NULL,'{"fields":{"cumulative":true,"failures":6,"samples":130},"key":"b","line":"split"}','77d5824e6748b3dbe60948f4668f52ba92a536e1ded3292476b2ea7e3ba9510c');
INSERT INTO "events" VALUES(29,1,'look','split#2','inspector','2026-12-25T09:06:41.714170Z',NULL,'{"curtailed":false,"d":null,"estimate":null,"key":"b","size":50,"stage":1,"x":null}','cd03e0547487073fa90c78fcbf3987ea5b0cb332885f2cade0a5146bee332395');
INSERT INTO "events" VALUES(30,1,'look','split#2','inspector','2026-12-25T09:06:41.714170Z',NULL,'{"curtailed":true,"d":2,"estimate":0.075,"key":"b","size":80,"stage":2,"x":6}','74a25c2cf21badff4b71402bf1a44aebd701a9b02c3e3adf504d4dfc54ae93b9');
INSERT INTO "events" VALUES(31,1,'hold','split#2','inspector','2026-12-25T09:06:41.714170Z',NULL,'{"key":"b","stage":1}','de02576baf4bf13edb2b707eac56d7d6179afbe0e75094d3a5c81a8fecfce18f');
INSERT INTO "events" VALUES(32,1,'split','split#2','inspector','2026-12-25T09:06:41.717889Z',NULL,'{"failures_before":1,"key":"b","reason":"Tally sheet","stage":1}','b7776f25d47fe500ec485c08e21deffd718f86fc3044ad516c245be1301b28b7');
INSERT INTO "events" VALUES(33,1,'look','split#2','inspector','2026-12-25T09:06:41.717889Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"b","size":50,"stage":1,"x":1}','54c1144d914ca075dfcd1f1249ce4a4050d801b160bbd1ae49309d2e2306855e');
INSERT INTO "events" VALUES(34,1,'decision','split#2','inspector','2026-12-25T09:06:41.717889Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','b210b3ef8394f41920cd253d074df407294d2780cd54bd83858187acf1df7f03');
INSERT INTO "events" VALUES(35,1,'correction','split#1','inspector','2026-12-25T09:06:41.720719Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":70},"key":"a","line":"split","reason":"Misread"}','e10e7e3d820f79ad1add8bda1b6915f69a78f300d1cfe92c5a476057191e0b9b');
INSERT INTO "events" VALUES(36,1,'rebase','split#2','inspector','2026-12-25T09:06:41.720719Z',NULL,'{"counter":[70,0],"reason":"Misread"}','8f10740c9230754f5d57932151897a99fd5930e4610b1b19a1b6ccd4366690ff');
INSERT INTO "events" VALUES(37,1,'disposition','split#2','inspector','2026-12-25T09:06:41.725289Z',NULL,'{"action":"release","reason":"Shipped","verdict":"accept"}','527b7d3e03b5a7a314bfb7234581ce135befced1383d72c50ac003348e0fb376');
INSERT INTO "events" VALUES(38,1,'run','twice#1','inspector','2026-12-25T09:06:41.726831Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"twice","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','ce1a7af9c0cfaa817cd4857546d19835fc1fc5f55a28c9dd120a12cff3e2d265');
INSERT INTO "events" VALUES(39,1,'batch','twice#1','inspector','2026-12-25T09:06:41.726831Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"twice"}','51b13a61b2bcbed715846c694ee1353e28854489dc36e724862b82806441ebbd');
INSERT INTO "events" VALUES(40,1,'look','twice#1','inspector','2026-12-25T09:06:41.726831Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','b91c756fb064f865669dcb442926b335ae2d5b7445dff3dfe5581cde05af6f10');
INSERT INTO "events" VALUES(41,1,'decision','twice#1','inspector','2026-12-25T09:06:41.726831Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','2d9c8705317e67f8fc65afd5496f183974645649668fa5a7b0ab0711663d0c7b');
INSERT INTO "events" VALUES(42,1,'run','twice#2','inspector','2026-12-25T09:06:41.730137Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"twice","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','b1e6d52521e07130cf1149bd78a7e2e6e3b655619df657ff063e7276ac8b42cf');
INSERT INTO "events" VALUES(43,1,'batch','twice#2','inspector','2026-12-25T09:06:41.730137Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":90},"key":"b","line":"twice"}','1f948b54c7a36904652e374e31b3ff88da7c7723291bd08dd3c76bda534e86b5');
INSERT INTO "events" VALUES(44,1,'correction','twice#1','inspector','2026-12-25T09:06:41.733652Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":45},"key":"a","line":"twice","reason":"Misread"}','17d47b33918c94da6028dd0c9ceb2480d8322cf26370a8252301f5fa1cf57d51');
INSERT INTO "events" VALUES(45,1,'decision','twice#1','inspector','2026-12-25T09:06:41.733652Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','7f3f81dd3613679a12c25c2451c9cca4cc925210f6cde5365ec32e25596e377d');
INSERT INTO "events" VALUES(46,1,'rebase','twice#2','inspector','2026-12-25T09:06:41.733652Z',NULL,'{"counter":[45,0],"reason":"Misread"}','0bdf4b653fed0f396710e53e19c704b219d60e11cc6c22611dd3161f23c4dbe1');
INSERT INTO "events" VALUES(47,1,'batch','twice#1','inspector','2026-12-25T09:06:41.738240Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":95},"key":"c","line":"twice"}','0ac0d690153c51e154456d870df58636de777ca313d1f0fa04baec6e6eb9d138');
INSERT INTO "events" VALUES(48,1,'look','twice#1','inspector','2026-12-25T09:06:41.738240Z',NULL,'{"curtailed":false,"d":1,"estimate":null,"key":"c","size":50,"stage":1,"x":null}','9e574f7e38cd6957ac4c2e9cbc54d36372ef0fd3d6db11e79a4d7c080311b3fd');
INSERT INTO "events" VALUES(49,1,'decision','twice#1','inspector','2026-12-25T09:06:41.738240Z',NULL,'{"curtailed":false,"estimate":0.010526315789473684,"number":3,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','554ee121148fd18269271ac40c9be0dc6e3ea5e28796116d6d347172b84fb787');
INSERT INTO "events" VALUES(50,1,'batch','twice#2','inspector','2026-12-25T09:06:41.740685Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":100},"key":"d","line":"twice"}','17079002c612c6f9354ba9d9145d3eeeb79e2a9132872907d83f91c00a5f5345');
INSERT INTO "events" VALUES(51,1,'look','twice#2','inspector','2026-12-25T09:06:41.740685Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"d","size":50,"stage":1,"x":1}','2a2b160b9d2a204397cfeff9b4df9ca733868f13384c0db888def8ed8f11d2f6');
INSERT INTO "events" VALUES(52,1,'decision','twice#2','inspector','2026-12-25T09:06:41.740685Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','caf98699f4170c2c588934ef86032b30f2e31031f3c3d53d7271eeed44e3e778');
INSERT INTO "events" VALUES(53,1,'run','sound#1','inspector','2026-12-25T09:06:41.743834Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"sound","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','882fa35e941be8e8530f9ee9827b1ae9b03a97554fe51b4e0c3491b9650c8c3a');
INSERT INTO "events" VALUES(54,1,'batch','sound#1','inspector','2026-12-25T09:06:41.743834Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"sound"}','49dadae7a18c982ef39eaa43991d95801bd4833205ac193e79d9a0e6b3dce23d');
INSERT INTO "events" VALUES(55,1,'look','sound#1','inspector','2026-12-25T09:06:41.743834Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','4898792c968c82ac7e0d9fbc9d4d471907cf56b645f0236dcdd8f2f485b2c65d');
INSERT INTO "events" VALUES(56,1,'decision','sound#1','inspector','2026-12-25T09:06:41.743834Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','7f3952db8bdf3e4f4b28488b382445cc573a57ad788ba461b7a53744928839fd');
INSERT INTO "events" VALUES(57,1,'run','sound#2','inspector','2026-12-25T09:06:41.747069Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"sound","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','ec58a5626394d13d0dc5637b1d7aa68aa60d480b414ff1fe39d637ce2dcf9576');
INSERT INTO "events" VALUES(58,1,'batch','sound#2','inspector','2026-12-25T09:06:41.747069Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":90},"key":"b","line":"sound"}','0427d469e2af89475ff062d9eb4f706cf6851e4e0955290d572b751c14f10f6b');
INSERT INTO "events" VALUES(59,1,'correction','sound#1','inspector','2026-12-25T09:06:41.750442Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":45},"key":"a","line":"sound","reason":"Misread"}','5f78401de23f9dd60c68b6549c87b3ce2acfd99d04d332244f5c32bc8288d518');
INSERT INTO "events" VALUES(60,1,'decision','sound#1','inspector','2026-12-25T09:06:41.750442Z',NULL,'{"curtailed":false,"estimate":null,"number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":null,"stage":null,"verdict":null}','515ac9386385dcaec0932d1939dbcc84c5cd71e92046d7988d7cadce15c66ed7');
INSERT INTO "events" VALUES(61,1,'rebase','sound#2','inspector','2026-12-25T09:06:41.750442Z',NULL,'{"counter":[45,0],"reason":"Misread"}','282898fd865e29aa0e4832099a1f0f2e785804fc63eda0d962a3bc9d97304475');
INSERT INTO "events" VALUES(62,1,'batch','sound#1','inspector','2026-12-25T09:06:41.755185Z',NULL,'{"fields":{"failures":0,"samples":5},"key":"c","line":"sound"}','ec4884f8123aadb728b13295af755c4f795eb0fff8265d059374b287b43f99eb');
INSERT INTO "events" VALUES(63,1,'look','sound#1','inspector','2026-12-25T09:06:41.755185Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"c","size":50,"stage":1,"x":0}','edf265187e8a2797f4c723cb9b292e8e041310666f558552dce4d34b7101e983');
INSERT INTO "events" VALUES(64,1,'decision','sound#1','inspector','2026-12-25T09:06:41.755185Z',NULL,'{"curtailed":false,"estimate":0.0,"number":3,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','ab80f77b0c67e7b0fc0c1d3ddbf7df48181f2647f698b290904ce1f30bc31369');
INSERT INTO "events" VALUES(65,1,'batch','sound#2','inspector','2026-12-25T09:06:41.757629Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":100},"key":"d","line":"sound"}','84675b91da9f2f25405a9215161fdc8b4c7b1375e71d18728b9218ec27f682df');
INSERT INTO "events" VALUES(66,1,'look','sound#2','inspector','2026-12-25T09:06:41.757629Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"d","size":50,"stage":1,"x":1}','671e917273bfa60cdb67cbc4fc145f3e1bcc88cecb6d64f7750090c6db1b8afb');
INSERT INTO "events" VALUES(67,1,'decision','sound#2','inspector','2026-12-25T09:06:41.757629Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','56830d653e90646cd5e9264f7480eccc547e937eb60c455a88a2ab120ad3d89b');
CREATE TABLE plan_names (
	name TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	plan_id TEXT NOT NULL, 
	actor TEXT NOT NULL, 
	at TEXT NOT NULL, 
	PRIMARY KEY (name, seq)
);
INSERT INTO "plan_names" VALUES('double',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','inspector','2026-12-25T09:06:41.672635Z');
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
INSERT INTO "runs" VALUES('undone#1','undone',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','open',NULL,NULL,18,'2026-12-25T09:06:41.702496Z','{"batches":1,"counter":[0,0],"decisions":2,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":null,"endings":[],"failures":0,"going":true,"groups":[],"layout":null,"looks":[],"offset":[0,0],"passed":0,"size":20,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('undone#2','undone',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,21,'2026-12-25T09:06:41.702496Z','{"batches":2,"counter":[20,0],"decisions":2,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":5,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"c",false]],"offset":[20,0],"passed":1,"size":60,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('split#1','split',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,35,'2026-12-25T09:06:41.720719Z','{"batches":1,"counter":[0,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"a",false]],"offset":[0,0],"passed":1,"size":70,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('split#2','split',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept','release',37,'2026-12-25T09:06:41.725289Z','{"batches":1,"counter":[70,0],"decisions":1,"dispositions":[{"action":"release","actor":"inspector","at":"2026-12-25T09:06:41.725289Z","reason":"Shipped","verdict":"accept"}],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":6,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"b",false]],"offset":[70,0],"passed":1,"size":60,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('twice#1','twice',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,49,'2026-12-25T09:06:41.738240Z','{"batches":2,"counter":[0,0],"decisions":3,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.010526315789473684,false],"endings":[[1,1,0,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,null,null,1,"c",false]],"offset":[0,0],"passed":1,"size":95,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('twice#2','twice',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,52,'2026-12-25T09:06:41.740685Z','{"batches":2,"counter":[45,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"d",false]],"offset":[45,0],"passed":1,"size":55,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('sound#1','sound',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,64,'2026-12-25T09:06:41.755185Z','{"batches":2,"counter":[0,0],"decisions":3,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"c",false]],"offset":[0,0],"passed":1,"size":50,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('sound#2','sound',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,67,'2026-12-25T09:06:41.757629Z','{"batches":2,"counter":[45,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"d",false]],"offset":[45,0],"passed":1,"size":55,"timed":[0,0,0],"units":[]}}');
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
