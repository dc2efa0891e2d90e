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
INSERT INTO "batch_keys" VALUES('Falls','a',18);
INSERT INTO "batch_keys" VALUES('Falls','a',25);
INSERT INTO "batch_keys" VALUES('Falls','b',22);
INSERT INTO "batch_keys" VALUES('Falls','c',28);
INSERT INTO "batch_keys" VALUES('Split','a',4);
INSERT INTO "batch_keys" VALUES('Split','a',15);
INSERT INTO "batch_keys" VALUES('Split','b',8);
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
INSERT INTO "decisions" VALUES('Split#1',1,6,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T10:39:51.132996Z',NULL);
INSERT INTO "decisions" VALUES('Split#2',1,14,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T10:39:51.167295Z',NULL);
INSERT INTO "decisions" VALUES('Falls#1',1,20,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T10:39:51.186975Z',NULL);
INSERT INTO "decisions" VALUES('Falls#2',1,24,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T10:39:51.198709Z',NULL);
INSERT INTO "decisions" VALUES('Falls#3',1,30,'accept',1,0,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','double','inspector','2026-12-25T10:39:51.232977Z',NULL);
CREATE TABLE deliveries (
	source TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	first_row TEXT, 
	PRIMARY KEY (source, seq)
);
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
INSERT INTO "events" VALUES(1,1,'plan',NULL,'inspector','2026-12-25T10:39:51.116862Z',NULL,'{"allowed_risks":null,"checksum":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","family":"binomial","fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","format":1,"notes":[],"origin":{"method":"import"},"risk_basis":null,"risks":null,"settings":{},"single_size":null,"stages":[{"cuts":[[1,3]],"size":50},{"cuts":[[4,4]],"size":100}],"verdicts":["accept","reject"],"zones":null}','5ab3395ac62c50ccd3523aa2c420ee2067a61e52bbd812018d515955bbac0c28');
INSERT INTO "events" VALUES(2,1,'plan_name',NULL,'inspector','2026-12-25T10:39:51.116862Z',NULL,'{"name":"double","plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170"}','e95d95fbeb972d8899865b43671a1320df1d05e977e4ad0aa30d536ecc8117fc');
INSERT INTO "events" VALUES(3,1,'run','Split#1','inspector','2026-12-25T10:39:51.132996Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Split","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','4245a76b96737989049f82fb12dd99b1ac8eb1bc06dde3504abd54a9b667905d');
INSERT INTO "events" VALUES(4,1,'batch','Split#1','inspector','2026-12-25T10:39:51.132996Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"Split"}','b3b20b32cc04087793460e9099abee1f5074f1b9bbfaf9a1c73e7b847dc9614a');
INSERT INTO "events" VALUES(5,1,'look','Split#1','inspector','2026-12-25T10:39:51.132996Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','a3cf19135e700388e9d2cd57376b0f70ce89b8ff7ec92040788046fb6395c292');
INSERT INTO "events" VALUES(6,1,'decision','Split#1','inspector','2026-12-25T10:39:51.132996Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','dc05d19b04f7800f9d211080cc3d4eb72e12d2744a3a13b1179f689601548270');
INSERT INTO "events" VALUES(7,1,'run','Split#2','inspector','2026-12-25T10:39:51.153759Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Split","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','33d80954aacc971442b523cb415934df7e336e058e06e338f8c521811b691878');
INSERT INTO "events" VALUES(8,1,'batch','Split#2','inspector','2026-12-25T10:39:51.153759Z',NULL,'{"fields":{"cumulative":true,"failures":6,"samples":130},"key":"b","line":"Split"}','32eaf79482fd1164fc462658890f9d29961b3609b968bb73da59ff876b83665d');
INSERT INTO "events" VALUES(9,1,'look','Split#2','inspector','2026-12-25T10:39:51.153759Z',NULL,'{"curtailed":false,"d":null,"estimate":null,"key":"b","size":50,"stage":1,"x":null}','ae6ef3104a2f6f5e0993d9d0cf9621582b27ae2dcad8421a7a8014432d93e79c');
INSERT INTO "events" VALUES(10,1,'look','Split#2','inspector','2026-12-25T10:39:51.153759Z',NULL,'{"curtailed":true,"d":2,"estimate":0.075,"key":"b","size":80,"stage":2,"x":6}','f7cca6cb3276085e6d0095030f8e15cc0f22ae1a1739cc733bde8c7e7a5b51c2');
INSERT INTO "events" VALUES(11,1,'hold','Split#2','inspector','2026-12-25T10:39:51.153759Z',NULL,'{"key":"b","stage":1}','58da9bce8add056e4fc017948b7f2f39b9a42a8aca224e2b74cb582a4946fc9a');
INSERT INTO "events" VALUES(12,1,'split','Split#2','inspector','2026-12-25T10:39:51.167295Z',NULL,'{"failures_before":1,"key":"b","reason":"Tally sheet","stage":1}','94bc5cc1803b7404abda1104e09ad39bf5ddf16133ef52e87e234ec66cc06a54');
INSERT INTO "events" VALUES(13,1,'look','Split#2','inspector','2026-12-25T10:39:51.167295Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"b","size":50,"stage":1,"x":1}','44ff57ea7e8c21d164da7b8c8cf86884011179c4616d1e874227535d735eb3bf');
INSERT INTO "events" VALUES(14,1,'decision','Split#2','inspector','2026-12-25T10:39:51.167295Z',NULL,'{"curtailed":false,"estimate":0.02,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','2b7aaf49ffc9b5e83e57417fa9c24bbc01a849d1e7bab9cfacd4aa952e2f013e');
INSERT INTO "events" VALUES(15,1,'correction','Split#1','inspector','2026-12-25T10:39:51.178137Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":70},"key":"a","line":"Split","reason":"Misread"}','59750f86a911f8a61f0f90646dc4aff01b3fca374e7c0fc7b9a7d14116214324');
INSERT INTO "events" VALUES(16,1,'rebase','Split#2','inspector','2026-12-25T10:39:51.178137Z',NULL,'{"counter":[70,0],"reason":"Misread"}','ecec00a7b654405ad843d6cff1803cecc017d754529e7433d5eb89fa0f28c308');
INSERT INTO "events" VALUES(17,1,'run','Falls#1','inspector','2026-12-25T10:39:51.186975Z',NULL,'{"counter":[0,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Falls","number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','6b84217f4e8029d0c90bfb0af44d8556ff130778af2d54b26a51245b7415b205');
INSERT INTO "events" VALUES(18,1,'batch','Falls#1','inspector','2026-12-25T10:39:51.186975Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":50},"key":"a","line":"Falls"}','da9a9a6eb5382baef59692e9cf3c08049ef03972c7c36d922072f8999af0e33e');
INSERT INTO "events" VALUES(19,1,'look','Falls#1','inspector','2026-12-25T10:39:51.186975Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"a","size":50,"stage":1,"x":0}','4691508eabe70d7d7430df009eb94bffccdcd4d3f62449b4fcac2bfaeb1d534c');
INSERT INTO "events" VALUES(20,1,'decision','Falls#1','inspector','2026-12-25T10:39:51.186975Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','161a2c6013db282f265b52fb2a129fd96f4048d6c40337436d4e6f7aff652fd0');
INSERT INTO "events" VALUES(21,1,'run','Falls#2','inspector','2026-12-25T10:39:51.198709Z',NULL,'{"counter":[50,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Falls","number":2,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','1ea075a1eaaa257b9cc1793684cbeb6caae44661ec09460e968c84c0f43b7f31');
INSERT INTO "events" VALUES(22,1,'batch','Falls#2','inspector','2026-12-25T10:39:51.198709Z',NULL,'{"fields":{"failures":0,"samples":50},"key":"b","line":"Falls"}','d7cb4b39b88ff8deb0267576f64c705ca35c2aa9b3a79975157f2ba2d64cb17f');
INSERT INTO "events" VALUES(23,1,'look','Falls#2','inspector','2026-12-25T10:39:51.198709Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"b","size":50,"stage":1,"x":0}','0575ab75e3b5138849ebf281c179d774d74d2314608b80526c4eb052b72732b3');
INSERT INTO "events" VALUES(24,1,'decision','Falls#2','inspector','2026-12-25T10:39:51.198709Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','b497f951f4bbd9b727aaabcb4de472c27e14e3e06cb7cbd634e8277b45f60638');
INSERT INTO "events" VALUES(25,1,'correction','Falls#1','inspector','2026-12-25T10:39:51.218507Z',NULL,'{"fields":{"cumulative":true,"failures":1,"samples":50},"key":"a","line":"Falls","reason":"Misread"}','b68ac19dc61ae18a7a95128d5f18b593b9f7a29faa6526254a1c487b1c9f3434');
INSERT INTO "events" VALUES(26,1,'look','Falls#1','inspector','2026-12-25T10:39:51.218507Z',NULL,'{"curtailed":false,"d":1,"estimate":0.02,"key":"a","size":50,"stage":1,"x":1}','b4b3931b6205d3c08346eaca13a6416516d11037fd6911fb1c39afdd40b6e48e');
INSERT INTO "events" VALUES(27,1,'run','Falls#3','inspector','2026-12-25T10:39:51.232977Z',NULL,'{"counter":[100,0],"fingerprint":"0f255c2d29c704e048d336e5de7a8faa9562c0a5b723d66b504a7a9f3f619118","line":"Falls","number":3,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","rules":1}','6a1e1928adf0e9fb2d5eec11e48211640763a1f9ebf75bbd1e628c9dd7584dbd');
INSERT INTO "events" VALUES(28,1,'batch','Falls#3','inspector','2026-12-25T10:39:51.232977Z',NULL,'{"fields":{"cumulative":true,"failures":0,"samples":150},"key":"c","line":"Falls"}','4a2bb41e4860735ba8b3634c8ff5010bb75e69832ecf48713d9f299b1547320e');
INSERT INTO "events" VALUES(29,1,'look','Falls#3','inspector','2026-12-25T10:39:51.232977Z',NULL,'{"curtailed":false,"d":1,"estimate":0.0,"key":"c","size":50,"stage":1,"x":0}','98634af8d452833f057bcce823ae4d658b442f4ad3c224acfb56369ecdf9b679');
INSERT INTO "events" VALUES(30,1,'decision','Falls#3','inspector','2026-12-25T10:39:51.232977Z',NULL,'{"curtailed":false,"estimate":0.0,"number":1,"plan_id":"6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170","plan_name":"double","size":50,"stage":1,"verdict":"accept"}','4f2bfd3cfc27fb514757f1f04e4fe2e53188a93e458340e2c09c03de89867369');
CREATE TABLE plan_names (
	name TEXT NOT NULL, 
	seq INTEGER NOT NULL, 
	plan_id TEXT NOT NULL, 
	actor TEXT NOT NULL, 
	at TEXT NOT NULL, 
	PRIMARY KEY (name, seq)
);
INSERT INTO "plan_names" VALUES('double',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','inspector','2026-12-25T10:39:51.116862Z');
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
INSERT INTO "runs" VALUES('Split#1','Split',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,15,'2026-12-25T10:39:51.178137Z','{"batches":1,"counter":[0,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"a",false]],"offset":[0,0],"passed":1,"size":70,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Split#2','Split',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,16,'2026-12-25T10:39:51.178137Z','{"batches":1,"counter":[70,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":6,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"b",false]],"offset":[70,0],"passed":1,"size":60,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Falls#1','Falls',1,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,26,'2026-12-25T10:39:51.218507Z','{"batches":1,"counter":[0,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.02,false],"endings":[[1,1,1,1,false,null]],"failures":1,"going":false,"groups":[],"layout":null,"looks":[[1,50,1,0.02,1,"a",false]],"offset":[0,0],"passed":1,"size":50,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Falls#2','Falls',2,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,24,'2026-12-25T10:39:51.198709Z','{"batches":1,"counter":[50,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"b",false]],"offset":[50,0],"passed":1,"size":50,"timed":[0,0,0],"units":[]}}');
INSERT INTO "runs" VALUES('Falls#3','Falls',3,'6bb35358526583c75dcfbcfcf767877a820e7aa31ae4184b59f4f5a2e356b170','decided','accept',NULL,30,'2026-12-25T10:39:51.232977Z','{"batches":1,"counter":[100,0],"decisions":1,"dispositions":[],"plan_name":"double","rules":1,"state":{"abandoned":false,"closed_at":null,"decision":["accept",1,50,0.0,false],"endings":[[1,1,0,0,false,null]],"failures":0,"going":false,"groups":[],"layout":null,"looks":[[1,50,0,0.0,1,"c",false]],"offset":[100,0],"passed":1,"size":50,"timed":[0,0,0],"units":[]}}');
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
