SET NAMES utf8mb4, foreign_key_checks = 0, sql_mode = '';
CREATE TABLE `auth_access_tokens` (
  `id` varchar(36) NOT NULL,
  `user_id` varchar(255) NOT NULL,
  `name` varchar(255) NOT NULL,
  `scopes` text NOT NULL,
  `secret_hash` varchar(64) NOT NULL,
  `created_at_ms` bigint(20) NOT NULL,
  `expires_at_ms` bigint(20) DEFAULT NULL,
  `last_used_at_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `secret_hash` (`secret_hash`),
  KEY `by_user` (`user_id`),
  KEY `by_expiry` (`expires_at_ms`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_access_tokens` VALUES ('9aec7370-59b0-4524-9651-b2b9def574bb','ann','CI','read write','256a3ba20ee30585142d4c32e8492958194d834500a0952f1fd7475c1058e1e0',1797744308491,7258215845006,NULL);
CREATE TABLE `auth_changes` (
  `revision` bigint(20) NOT NULL,
  `seq` int(11) NOT NULL,
  `previous_stamp` varchar(255) NOT NULL,
  `at_ms` bigint(20) NOT NULL,
  `action` varchar(255) NOT NULL,
  `actor_id` varchar(255) DEFAULT NULL,
  `user_id` varchar(255) DEFAULT NULL,
  `tenant_id` varchar(255) DEFAULT NULL,
  `group_name` varchar(255) DEFAULT NULL,
  `permissions` mediumtext NOT NULL,
  `details` text NOT NULL,
  PRIMARY KEY (`revision`,`seq`),
  KEY `by_user` (`user_id`,`revision`),
  KEY `by_group` (`group_name`,`revision`),
  KEY `by_actor` (`actor_id`,`revision`),
  KEY `by_time` (`at_ms`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_changes` VALUES (1,0,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'permission.created','1',NULL,NULL,NULL,'posts.create счета.читать * posts.* reports.view','{}');
INSERT INTO `auth_changes` VALUES (1,1,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.created','1',NULL,NULL,'admin','','{}');
INSERT INTO `auth_changes` VALUES (1,2,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.created','1',NULL,NULL,'author','','{}');
INSERT INTO `auth_changes` VALUES (1,3,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.created','1',NULL,NULL,'chief editor','','{}');
INSERT INTO `auth_changes` VALUES (1,4,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.created','1',NULL,NULL,'old','','{}');
INSERT INTO `auth_changes` VALUES (1,5,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.permissions_added','1',NULL,NULL,'admin','*','{}');
INSERT INTO `auth_changes` VALUES (1,6,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.permissions_added','1',NULL,NULL,'author','posts.create','{}');
INSERT INTO `auth_changes` VALUES (1,7,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.permissions_added','1',NULL,NULL,'chief editor','posts.*','{}');
INSERT INTO `auth_changes` VALUES (1,8,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.included','1',NULL,NULL,'chief editor','','{\"includedGroup\":\"author\"}');
INSERT INTO `auth_changes` VALUES (1,9,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'group.permissions_added','1',NULL,NULL,'old','reports.view','{}');
INSERT INTO `auth_changes` VALUES (1,10,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.group_added','1','1',NULL,'admin','','{}');
INSERT INTO `auth_changes` VALUES (1,11,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.group_added','1','ann',NULL,'chief editor','','{}');
INSERT INTO `auth_changes` VALUES (1,12,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.group_added','1','ann','acme','admin','','{\"expiresAt\":\"2200-01-02T03:04:05.006Z\"}');
INSERT INTO `auth_changes` VALUES (1,13,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.group_added','1','Ann ',NULL,'old','','{}');
INSERT INTO `auth_changes` VALUES (1,14,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.group_added','1','Ann ',NULL,'admin','','{\"expiresAt\":\"2020-01-02T03:04:05.006Z\"}');
INSERT INTO `auth_changes` VALUES (1,15,'e0e7a4e4-3e49-4d76-91c9-628854d4b39b',1797744308384,'user.permission_added','1','Ann ',NULL,NULL,'счета.читать','{}');
INSERT INTO `auth_changes` VALUES (2,0,'86d0f1f4-9521-4408-87cb-8190e16b7468',1797744308432,'group.renamed',NULL,NULL,NULL,'auditor','','{\"previousName\":\"old\"}');
INSERT INTO `auth_changes` VALUES (2,1,'86d0f1f4-9521-4408-87cb-8190e16b7468',1797744308432,'group.described',NULL,NULL,NULL,'auditor','','{\"description\":\"Reads reports\"}');
INSERT INTO `auth_changes` VALUES (3,0,'dfc56c75-b8f7-4e87-8e2f-0aac5bb5e8e1',1797744308441,'group.permissions_removed',NULL,NULL,NULL,'auditor','reports.view','{}');
INSERT INTO `auth_changes` VALUES (4,0,'b46e9325-97df-47db-9f49-ef6337e063d0',1797744308456,'permission.created',NULL,NULL,NULL,NULL,'reports.*','{}');
INSERT INTO `auth_changes` VALUES (4,1,'b46e9325-97df-47db-9f49-ef6337e063d0',1797744308456,'group.permissions_added',NULL,NULL,NULL,'auditor','reports.*','{}');
INSERT INTO `auth_changes` VALUES (5,0,'31198ca1-ab34-4747-9146-b8947d4f1d81',1797744308461,'permission.deleted',NULL,NULL,NULL,NULL,'reports.view','{}');
INSERT INTO `auth_changes` VALUES (6,0,'6e28cf2c-5b65-4a84-9f57-237f0bb80312',1797744308468,'cache.cleared',NULL,'ann',NULL,NULL,'','{}');
INSERT INTO `auth_changes` VALUES (7,0,'acccc31c-aa07-46ae-9a89-e9408f5257a7',1797744308484,'user.group_added',NULL,'1',NULL,'by hand','','{}');
INSERT INTO `auth_changes` VALUES (8,0,'895342e5-6366-4457-ad1a-53de8771f4ed',1797744308496,'token.issued',NULL,'ann',NULL,NULL,'','{\"tokenId\":\"9aec7370-59b0-4524-9651-b2b9def574bb\",\"name\":\"CI\",\"scopes\":\"read write\",\"expiresAt\":\"2200-01-02T03:04:05.006Z\"}');
INSERT INTO `auth_changes` VALUES (9,0,'880d0284-13f5-4eb1-9c3f-96c681f76314',1797744308499,'token.issued',NULL,'ann',NULL,NULL,'','{\"tokenId\":\"a859c0f9-5e85-491a-a243-9d0e8b3ece1c\",\"name\":\"Old laptop\",\"scopes\":\"*\",\"expiresAt\":null}');
INSERT INTO `auth_changes` VALUES (10,0,'6e1189e1-99a8-4b3c-9436-085bb7a1bb61',1797744308504,'token.revoked',NULL,'ann',NULL,NULL,'','{\"tokenId\":\"a859c0f9-5e85-491a-a243-9d0e8b3ece1c\",\"name\":\"Old laptop\",\"scopes\":\"*\",\"expiresAt\":null}');
CREATE TABLE `auth_groups` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `name` varchar(255) NOT NULL,
  `description` text DEFAULT NULL,
  `irregular` int(11) GENERATED ALWAYS AS (`name` regexp '[^a-z0-9_/:.*-]') STORED,
  `folded` varchar(255) GENERATED ALWAYS AS (lcase(trim(`name`))) STORED,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`),
  KEY `by_irregular` (`irregular`),
  KEY `by_folded` (`folded`)
) ENGINE=InnoDB AUTO_INCREMENT=6 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_groups` VALUES (1,'admin','Everything',0,'admin');
INSERT INTO `auth_groups` VALUES (2,'author',NULL,0,'author');
INSERT INTO `auth_groups` VALUES (3,'chief editor',NULL,1,'chief editor');
INSERT INTO `auth_groups` VALUES (4,'auditor','Reads reports',0,'auditor');
INSERT INTO `auth_groups` VALUES (5,'By Hand',NULL,1,'by hand');
CREATE TABLE `auth_groups_groups` (
  `group_id` int(11) NOT NULL,
  `included_group_id` int(11) NOT NULL,
  PRIMARY KEY (`group_id`,`included_group_id`),
  KEY `by_held` (`included_group_id`),
  CONSTRAINT `auth_groups_groups_ibfk_1` FOREIGN KEY (`group_id`) REFERENCES `auth_groups` (`id`) ON DELETE CASCADE,
  CONSTRAINT `auth_groups_groups_ibfk_2` FOREIGN KEY (`included_group_id`) REFERENCES `auth_groups` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_groups_groups` VALUES (3,2);
CREATE TABLE `auth_groups_users` (
  `user_id` varchar(255) NOT NULL,
  `group_id` int(11) NOT NULL,
  `tenant_id` varchar(255) NOT NULL DEFAULT '',
  `expires_at_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`user_id`,`tenant_id`,`group_id`),
  KEY `by_holder` (`group_id`,`user_id`),
  KEY `by_expiry` (`expires_at_ms`),
  CONSTRAINT `auth_groups_users_ibfk_1` FOREIGN KEY (`group_id`) REFERENCES `auth_groups` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_groups_users` VALUES ('1',1,'',NULL);
INSERT INTO `auth_groups_users` VALUES ('1',5,'',NULL);
INSERT INTO `auth_groups_users` VALUES ('Ann ',4,'',NULL);
INSERT INTO `auth_groups_users` VALUES ('ann',3,'',NULL);
INSERT INTO `auth_groups_users` VALUES ('Ann ',1,'',1577934245006);
INSERT INTO `auth_groups_users` VALUES ('ann',1,'acme',7258215845006);
CREATE TABLE `auth_migrations` (
  `name` varchar(255) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_migrations` VALUES ('CreateAuthzTables1000000000001');
CREATE TABLE `auth_oauth_accounts` (
  `user_id` varchar(255) NOT NULL,
  `provider` varchar(255) NOT NULL,
  `provider_user_id` varchar(255) NOT NULL,
  `access_token` mediumtext DEFAULT NULL,
  `refresh_token` mediumtext DEFAULT NULL,
  `expires_at_ms` bigint(20) DEFAULT NULL,
  `scopes` text DEFAULT NULL,
  `profile` mediumtext DEFAULT NULL,
  PRIMARY KEY (`user_id`,`provider`),
  UNIQUE KEY `provider` (`provider`,`provider_user_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_oauth_accounts` VALUES ('ann','github','42','v1.78QWSK0Aa-jMXUh5XG-McTmibe8fQ3Y0316MTdiPgrXZit6WG8lK','v1.7w-k0tIHRvM3YFMryBI9TBqmQCSWnovEPVPXNHWrKSWsagRPV1W4fQ',7258215845006,'repo','{\"login\":\"ann\"}');
CREATE TABLE `auth_permissions` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `name` varchar(255) NOT NULL,
  `description` text DEFAULT NULL,
  `irregular` int(11) GENERATED ALWAYS AS (`name` regexp '[^a-z0-9_/:.*-]') STORED,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`),
  KEY `by_irregular` (`irregular`)
) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_permissions` VALUES (1,'posts.create','Write a post, or it\'s \"draft\" 📝',0);
INSERT INTO `auth_permissions` VALUES (2,'счета.читать',NULL,1);
INSERT INTO `auth_permissions` VALUES (3,'*',NULL,0);
INSERT INTO `auth_permissions` VALUES (4,'posts.*',NULL,0);
INSERT INTO `auth_permissions` VALUES (6,'reports.*',NULL,0);
CREATE TABLE `auth_permissions_groups` (
  `group_id` int(11) NOT NULL,
  `permission_id` int(11) NOT NULL,
  PRIMARY KEY (`group_id`,`permission_id`),
  KEY `by_held` (`permission_id`),
  CONSTRAINT `auth_permissions_groups_ibfk_1` FOREIGN KEY (`group_id`) REFERENCES `auth_groups` (`id`) ON DELETE CASCADE,
  CONSTRAINT `auth_permissions_groups_ibfk_2` FOREIGN KEY (`permission_id`) REFERENCES `auth_permissions` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_permissions_groups` VALUES (1,3);
INSERT INTO `auth_permissions_groups` VALUES (2,1);
INSERT INTO `auth_permissions_groups` VALUES (3,4);
INSERT INTO `auth_permissions_groups` VALUES (4,6);
CREATE TABLE `auth_permissions_users` (
  `user_id` varchar(255) NOT NULL,
  `permission_id` int(11) NOT NULL,
  `tenant_id` varchar(255) NOT NULL DEFAULT '',
  `expires_at_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`user_id`,`tenant_id`,`permission_id`),
  KEY `by_holder` (`permission_id`,`user_id`),
  KEY `by_expiry` (`expires_at_ms`),
  CONSTRAINT `auth_permissions_users_ibfk_1` FOREIGN KEY (`permission_id`) REFERENCES `auth_permissions` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_permissions_users` VALUES ('Ann ',2,'',NULL);
CREATE TABLE `auth_refresh_families` (
  `id` varchar(36) NOT NULL,
  `user_id` varchar(255) NOT NULL,
  `expires_at_ms` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `by_user` (`user_id`),
  KEY `by_expiry` (`expires_at_ms`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_refresh_families` VALUES ('bda02566-0d7f-4586-937e-1a142ddec3ab','ann',7258215845006);
CREATE TABLE `auth_refresh_tokens` (
  `id` varchar(36) NOT NULL,
  `family_id` varchar(36) NOT NULL,
  `secret_hash` varchar(64) NOT NULL,
  `created_at_ms` bigint(20) NOT NULL,
  `rotated_at_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `secret_hash` (`secret_hash`),
  KEY `by_family` (`family_id`),
  CONSTRAINT `auth_refresh_tokens_ibfk_1` FOREIGN KEY (`family_id`) REFERENCES `auth_refresh_families` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_refresh_tokens` VALUES ('28eaad2f-b1f2-4133-a80b-019bf0321993','bda02566-0d7f-4586-937e-1a142ddec3ab','ce1fc725dc69ae52561796600df2f02c3d1424b4dccf5e048eb5277d251021cc',1797744308514,NULL);
INSERT INTO `auth_refresh_tokens` VALUES ('debf39ba-958c-422f-97e1-2349a3857273','bda02566-0d7f-4586-937e-1a142ddec3ab','6236979067813f85edadc75dea81c6714d8785509541b4e11a1703a9b7ce42b1',1797744308508,1797744308514);
CREATE TABLE `auth_revision` (
  `id` int(11) NOT NULL CHECK (`id` = 1),
  `store_id` varchar(255) NOT NULL,
  `revision` bigint(20) NOT NULL,
  `stamp` varchar(255) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `auth_revision` VALUES (1,'27a247e0-b518-4d16-a66c-cbe2f90bc65d',10,'e7f2a7fb-4129-4063-bcaf-a13d251218fb');
