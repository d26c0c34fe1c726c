/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `countries` (
  `code` varchar(2) NOT NULL,
  PRIMARY KEY (`code`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `countries` VALUES
('fr'),
('nz');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `files` (
  `id` uuid NOT NULL,
  `uploader` int(11) DEFAULT NULL,
  `team` bigint(20) DEFAULT 4294967296,
  `bits` int(11) DEFAULT 480,
  `state` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `rowperm_files_3d7db37d_owner_6101b849` (`uploader`,`id`),
  KEY `rowperm_files_3d7db37d_group_674303a8` (`team`,`id`),
  KEY `rowperm_files_3d7db37d_mode_3f895f7c` (`bits`,`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `files` VALUES
('0190c5a1-7b2e-4c3d-8e4f-00000000000a',2,4294967296,480,0),
('0190c5a1-7b2e-4c3d-8e4f-00000000000b',6,2147483648,0,0),
('0190c5a1-7b2e-4c3d-8e4f-00000000000c',1,1,448,0);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_files_3d7db37d_insert_883b7fe2` AFTER INSERT ON `files` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  DECLARE rowperm_stale integer;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('files' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('files' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_files_3d7db37d_update_58912264` AFTER UPDATE ON `files` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  IF NOT (CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY)) THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('files' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY));
    IF NEW.`id` IS NOT NULL THEN
    UPDATE rowperm_row_grants SET key_text = CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY) WHERE rowperm_row_grants.table_name = 'files' AND rowperm_row_grants.key_text = CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY) AND TRUE;
  END IF;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('files' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_files_3d7db37d_delete_02d63659` AFTER DELETE ON `files` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  SET SESSION foreign_key_checks = 1;
  DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('files' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY));
  SET SESSION foreign_key_checks = rowperm_checks;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `news` (
  `id` bigint(20) NOT NULL,
  `author` int(11) DEFAULT NULL,
  `desk` varchar(20) DEFAULT NULL,
  `lang` varchar(2) DEFAULT NULL,
  `c_owner` int(11) DEFAULT NULL,
  `c_group` bigint(20) DEFAULT 16,
  `c_unixperms` int(11) DEFAULT 416,
  `c_status` int(11) DEFAULT 2,
  PRIMARY KEY (`id`),
  KEY `rowperm_news_19fba0e9_owner_9d128d62` (`c_owner`,`id`),
  KEY `rowperm_news_19fba0e9_group_6e93e26f` (`c_group`,`id`),
  KEY `rowperm_news_19fba0e9_mode_1400fa99` (`c_unixperms`,`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `news` VALUES
(1,2,'sport','en',1,16,416,2),
(2,4,'world','fr',1,16,420,4),
(3,6,'world','en',6,2147483648,448,2),
(4,3,'sport','fr',4,4294967296,480,64),
(5,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(9007199254740993,1,'world','en',1,1,0,4);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_news_19fba0e9_insert_07c49fef` AFTER INSERT ON `news` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  DECLARE rowperm_stale integer;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('news' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('news' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_news_19fba0e9_update_f5dda524` AFTER UPDATE ON `news` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  IF NOT (CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY)) THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('news' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    IF NEW.`id` IS NOT NULL THEN
    UPDATE rowperm_row_grants SET key_int = NEW.`id` WHERE rowperm_row_grants.table_name = 'news' AND rowperm_row_grants.key_int = OLD.`id` AND TRUE;
  END IF;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('news' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_news_19fba0e9_delete_021eaf93` AFTER DELETE ON `news` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  SET SESSION foreign_key_checks = 1;
  DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('news' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
  SET SESSION foreign_key_checks = rowperm_checks;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `pages` (
  `site` varchar(20) NOT NULL,
  `slug` varchar(40) NOT NULL,
  `c_owner` int(11) DEFAULT NULL,
  `c_group` bigint(20) DEFAULT NULL,
  `c_unixperms` int(11) DEFAULT NULL,
  `c_status` int(11) DEFAULT NULL,
  PRIMARY KEY (`site`,`slug`),
  KEY `rowperm_pages_bfa062de_owner_3851ffa6` (`c_owner`,`site`,`slug`),
  KEY `rowperm_pages_bfa062de_group_9fe70f1d` (`site`,`c_group`,`slug`),
  KEY `rowperm_pages_bfa062de_mode_985c1bfd` (`site`,`c_unixperms`,`slug`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `pages` VALUES
('acme','café',2,1,448,0),
('acme','home',1,1,452,0),
('acme','plans',1,8589934592,480,0),
('globex','home',3,1,448,0),
('globex','plans',1,1,448,0);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_pages_bfa062de_insert_c8918544` AFTER INSERT ON `pages` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  DECLARE rowperm_stale integer;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('pages' USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(COALESCE(CONVERT(NEW.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(NEW.`slug` USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('pages' USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(COALESCE(CONVERT(NEW.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(NEW.`slug` USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_pages_bfa062de_update_64fccb54` AFTER UPDATE ON `pages` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  IF NOT (CAST(CONVERT(OLD.`slug` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`slug` USING utf8mb4) AS BINARY) AND CAST(CONVERT(OLD.`site` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`site` USING utf8mb4) AS BINARY)) THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('pages' USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(COALESCE(CONVERT(NEW.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(NEW.`slug` USING utf8mb4) AS BINARY));
    IF NEW.`slug` IS NOT NULL AND CAST(CONVERT(OLD.`site` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`site` USING utf8mb4) AS BINARY) THEN
    UPDATE rowperm_row_grants SET key_text = CAST(CONVERT(NEW.`slug` USING utf8mb4) AS BINARY) WHERE rowperm_row_grants.table_name = 'pages' AND rowperm_row_grants.key_text = CAST(CONVERT(OLD.`slug` USING utf8mb4) AS BINARY) AND rowperm_row_grants.org = CAST(CONVERT(COALESCE(CONVERT(OLD.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY) AND TRUE;
  END IF;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('pages' USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(COALESCE(CONVERT(OLD.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(OLD.`slug` USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_pages_bfa062de_delete_a949763b` AFTER DELETE ON `pages` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  SET SESSION foreign_key_checks = 1;
  DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('pages' USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(COALESCE(CONVERT(OLD.`site` USING utf8mb4), '') USING utf8mb4) AS BINARY), X'00', CAST(CONVERT(OLD.`slug` USING utf8mb4) AS BINARY));
  SET SESSION foreign_key_checks = rowperm_checks;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `people` (
  `id` int(11) NOT NULL,
  `login` varchar(20) NOT NULL,
  `teams` bigint(20) NOT NULL,
  `desk` varchar(20) DEFAULT NULL,
  `c_owner` int(11) NOT NULL DEFAULT 1,
  `c_group` bigint(20) NOT NULL DEFAULT 4,
  `c_unixperms` int(11) NOT NULL DEFAULT 484,
  `c_status` bigint(20) NOT NULL DEFAULT 0,
  PRIMARY KEY (`id`),
  UNIQUE KEY `login` (`login`),
  KEY `rowperm_people_c9022680_owner_9d128d62` (`c_owner`,`id`),
  KEY `rowperm_people_c9022680_group_6e93e26f` (`c_group`,`id`),
  KEY `rowperm_people_c9022680_mode_1400fa99` (`c_unixperms`,`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `people` VALUES
(1,'root',1,NULL,1,4,484,0),
(2,'ann',20,'sport',1,4,484,0),
(3,'bo',0,NULL,1,4,484,0),
(4,'cy',0,'sport',1,4,484,0),
(5,'dee',0,'world',1,4,484,0),
(6,'eve',2147483648,'world',1,4,484,0),
(7,'fay',0,NULL,1,4,484,0);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm__users_78d58a7e_insert_3c7ec8d7` AFTER INSERT ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  DECLARE rowperm_stale integer;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_subject_anchors WHERE anchor = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_subject_anchors WHERE anchor = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_table_grants WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_assignments WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_members WHERE rowperm_members.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_people_c9022680_insert_8bfc9463` AFTER INSERT ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  DECLARE rowperm_stale integer;
  SELECT COUNT(*) INTO rowperm_stale FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('people' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
  IF rowperm_stale > 0 THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('people' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm__users_78d58a7e_update_e099d229` AFTER UPDATE ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  IF NOT (CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY)) THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_subject_anchors WHERE anchor = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
    DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY);
    IF NEW.`id` IS NOT NULL THEN
    UPDATE rowperm_row_grants SET subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY)) WHERE rowperm_row_grants.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY)) AND TRUE;
    UPDATE rowperm_table_grants SET subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY)) WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY)) AND TRUE;
    UPDATE rowperm_assignments SET subject = CONCAT('user:', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY)) WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY)) AND TRUE;
    UPDATE rowperm_members SET user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY) WHERE rowperm_members.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY) AND TRUE;
    UPDATE rowperm_bans SET user_id = CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY) WHERE rowperm_bans.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY) AND TRUE;
  END IF;
    DELETE FROM rowperm_subject_anchors WHERE anchor = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
    DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY);
    DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY);
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_people_c9022680_update_bc58e7c0` AFTER UPDATE ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  IF NOT (CAST(CONVERT(OLD.`id` USING utf8mb4) AS BINARY) <=> CAST(CONVERT(NEW.`id` USING utf8mb4) AS BINARY)) THEN
    SET SESSION foreign_key_checks = 1;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('people' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(NEW.`id` + 0 USING utf8mb4) AS BINARY));
    IF NEW.`id` IS NOT NULL THEN
    UPDATE rowperm_row_grants SET key_int = NEW.`id` WHERE rowperm_row_grants.table_name = 'people' AND rowperm_row_grants.key_int = OLD.`id` AND TRUE;
  END IF;
    DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('people' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
    SET SESSION foreign_key_checks = rowperm_checks;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm__users_78d58a7e_delete_cd164b4a` AFTER DELETE ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  SET SESSION foreign_key_checks = 1;
  DELETE FROM rowperm_subject_anchors WHERE anchor = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
  DELETE FROM rowperm_table_grants WHERE rowperm_table_grants.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
  DELETE FROM rowperm_assignments WHERE rowperm_assignments.subject = CONCAT('user:', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
  DELETE FROM rowperm_members WHERE rowperm_members.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY);
  DELETE FROM rowperm_bans WHERE rowperm_bans.user_id = CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY);
  SET SESSION foreign_key_checks = rowperm_checks;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `rowperm_people_c9022680_delete_62a50912` AFTER DELETE ON `people` FOR EACH ROW
BEGIN
  DECLARE rowperm_checks integer DEFAULT @@session.foreign_key_checks;
  SET SESSION foreign_key_checks = 1;
  DELETE FROM rowperm_row_anchors WHERE anchor = CONCAT(CAST(CONVERT('people' USING utf8mb4) AS BINARY), X'00', '', X'00', CAST(CONVERT(OLD.`id` + 0 USING utf8mb4) AS BINARY));
  SET SESSION foreign_key_checks = rowperm_checks;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_actions` (
  `table_name` varbinary(255) NOT NULL,
  `name` varbinary(255) NOT NULL,
  `kind` varchar(10) NOT NULL CHECK (`kind` in ('row','table')),
  `status_mask` bigint(20) NOT NULL DEFAULT 0,
  `to_status` bigint(20) DEFAULT NULL,
  `ban_sensitive` smallint(6) NOT NULL DEFAULT 0,
  PRIMARY KEY (`table_name`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_actions` VALUES
(0x66696C6573,0x637265617465,'table',0,NULL,0),
(0x66696C6573,0x64656C657465,'row',0,NULL,0),
(0x66696C6573,0x646F776E6C6F6164,'row',0,NULL,0),
(0x66696C6573,0x6C6973745F616C6C,'table',0,NULL,0),
(0x66696C6573,0x72656164,'row',0,NULL,0),
(0x66696C6573,0x7772697465,'row',0,NULL,0),
(0x6E657773,0x637265617465,'table',0,NULL,1),
(0x6E657773,0x64656C657465,'row',0,NULL,1),
(0x6E657773,0x666C617368,'row',0,NULL,0),
(0x6E657773,0x6C6973745F616C6C,'table',0,NULL,0),
(0x6E657773,0x7075626C697368,'row',2,4,0),
(0x6E657773,0x72656164,'row',0,NULL,0),
(0x6E657773,0x726573746F7265,'row',64,2,0),
(0x6E657773,0x7772697465,'row',0,NULL,0),
(0x7061676573,0x637265617465,'table',0,NULL,0),
(0x7061676573,0x64656C657465,'row',0,NULL,0),
(0x7061676573,0x6C6973745F616C6C,'table',0,NULL,0),
(0x7061676573,0x72656164,'row',0,NULL,0),
(0x7061676573,0x7772697465,'row',0,NULL,0),
(0x70656F706C65,0x637265617465,'table',0,NULL,0),
(0x70656F706C65,0x6C6973745F616C6C,'table',0,NULL,0),
(0x70656F706C65,0x706173737764,'row',0,NULL,0),
(0x70656F706C65,0x72656164,'row',0,NULL,0),
(0x70656F706C65,0x7772697465,'row',0,NULL,0);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_actions_inserted AFTER INSERT ON rowperm_actions FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_actions_fixed BEFORE UPDATE ON rowperm_actions FOR EACH ROW
BEGIN
  IF NEW.table_name <> OLD.table_name OR NEW.name <> OLD.name THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the name of an action cannot change';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_actions_updated AFTER UPDATE ON rowperm_actions FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_actions_deleted AFTER DELETE ON rowperm_actions FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = OLD.table_name AND action = OLD.name;
  DELETE FROM rowperm_table_grants WHERE table_name = OLD.table_name AND action = OLD.name;
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_assignments` (
  `subject` varbinary(260) NOT NULL,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `item_id` bigint(20) NOT NULL,
  `expires_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`subject`,`org`,`item_id`),
  KEY `rowperm_assignments_by_item` (`item_id`,`subject`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_assignments` VALUES
(0x67726F75703A3136,'',12,NULL),
(0x67726F75703A34323934393637323936,'',13,1609459200000),
(0x67726F75703A34323934393637323936,'',15,32472144000000),
(0x67726F75703A38353839393334353932,0x61636D65,15,NULL),
(0x757365723A32,'',6,NULL),
(0x757365723A32,'',9,NULL),
(0x757365723A34,'',13,NULL),
(0x757365723A34,'',14,NULL),
(0x757365723A35,'',14,32472144000000),
(0x757365723A35,0x61636D65,1,NULL),
(0x757365723A35,0x61636D65,18,NULL),
(0x757365723A37,'',13,1609459200000),
(0x757365723A37,'',16,NULL),
(0x757365723A37,'',17,NULL),
(0x757365723A37,0x676C6F626578,19,NULL);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_assignments_inserted AFTER INSERT ON rowperm_assignments FOR EACH ROW
BEGIN
  IF substr(NEW.subject, 1, 6) = 'group:' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = NEW.org;
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_assignments_updated AFTER UPDATE ON rowperm_assignments FOR EACH ROW
BEGIN
  IF substr(OLD.subject, 1, 6) = 'group:' OR substr(NEW.subject, 1, 6) = 'group:' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org IN (OLD.org, NEW.org);
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_assignments_deleted AFTER DELETE ON rowperm_assignments FOR EACH ROW
BEGIN
  IF substr(OLD.subject, 1, 6) = 'group:' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = OLD.org;
  END IF;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_audit` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `at_ms` bigint(20) NOT NULL,
  `actor` longtext NOT NULL,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `operation` longtext NOT NULL,
  `table_name` varbinary(255) NOT NULL DEFAULT '',
  `target` longtext NOT NULL DEFAULT '',
  `state_before` longtext NOT NULL DEFAULT '',
  `state_after` longtext NOT NULL DEFAULT '',
  PRIMARY KEY (`id`),
  KEY `rowperm_audit_by_org` (`org`,`id`),
  KEY `rowperm_audit_by_time` (`at_ms`)
) ENGINE=InnoDB AUTO_INCREMENT=128 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_audit` VALUES
(1,1797839401547,'superuser:sample','','users.register',0x70656F706C65,'','','{\"relation\":\"people\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"username\":\"login\",\"memberships\":\"teams\",\"attributes\":[\"desk\"]}'),
(2,1577836800000,'superuser:sample','','policy.group.add','','staff','','{\"id\":\"16\"}'),
(3,1577836800000,'superuser:sample','','policy.group.add','','night','','{\"id\":\"2147483648\"}'),
(4,1577836800000,'superuser:sample','','policy.group.add','','finance','','{\"id\":\"4294967296\"}'),
(5,1797839403882,'superuser:sample','','table.protect',0x70656F706C65,'','','{\"relation\":\"people\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"defaults\":{\"group\":4,\"mode\":\"rwdr--r--\",\"status\":0,\"in_columns\":true},\"strict_key\":true,\"columns\":[\"id\",\"login\",\"teams\",\"desk\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}'),
(6,1797839403882,'superuser:sample','','action.define',0x70656F706C65,'read','','{\"kind\":\"row\"}'),
(7,1797839403884,'superuser:sample','','action.define',0x70656F706C65,'write','','{\"kind\":\"row\"}'),
(8,1797839403885,'superuser:sample','','action.define',0x70656F706C65,'passwd','','{\"kind\":\"row\"}'),
(9,1797839403886,'superuser:sample','','action.define',0x70656F706C65,'create','','{\"kind\":\"table\"}'),
(10,1797839403887,'superuser:sample','','action.define',0x70656F706C65,'list_all','','{\"kind\":\"table\"}'),
(11,1797839403921,'superuser:sample','','table.protect',0x6E657773,'','','{\"relation\":\"news\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"defaults\":{\"group\":16,\"mode\":\"rw-r-----\",\"status\":2,\"in_columns\":true},\"strict_key\":true,\"guests\":true,\"columns\":[\"id\",\"author\",\"desk\",\"lang\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}'),
(12,1797839403922,'superuser:sample','','action.define',0x6E657773,'read','','{\"kind\":\"row\"}'),
(13,1797839403923,'superuser:sample','','action.define',0x6E657773,'write','','{\"kind\":\"row\"}'),
(14,1797839403923,'superuser:sample','','action.define',0x6E657773,'delete','','{\"kind\":\"row\",\"ban_sensitive\":true}'),
(15,1797839403924,'superuser:sample','','action.define',0x6E657773,'publish','','{\"kind\":\"row\",\"statuses\":2,\"to\":4}'),
(16,1797839403924,'superuser:sample','','action.define',0x6E657773,'restore','','{\"kind\":\"row\",\"statuses\":64,\"to\":2}'),
(17,1797839403925,'superuser:sample','','action.define',0x6E657773,'flash','','{\"kind\":\"row\"}'),
(18,1797839403926,'superuser:sample','','action.define',0x6E657773,'create','','{\"kind\":\"table\",\"ban_sensitive\":true}'),
(19,1797839403927,'superuser:sample','','action.define',0x6E657773,'list_all','','{\"kind\":\"table\"}'),
(20,1797839403961,'superuser:sample','','table.protect',0x66696C6573,'','','{\"relation\":\"files\",\"key\":{\"name\":\"id\",\"kind\":\"uuid\"},\"owner\":{\"name\":\"uploader\",\"kind\":\"int\"},\"group\":\"team\",\"mode\":\"bits\",\"status\":\"state\",\"defaults\":{\"group\":4294967296,\"mode\":\"rwdr-----\",\"status\":0},\"strict_key\":true,\"columns\":[\"id\",\"uploader\",\"team\",\"bits\",\"state\"]}'),
(21,1797839403962,'superuser:sample','','action.define',0x66696C6573,'read','','{\"kind\":\"row\"}'),
(22,1797839403963,'superuser:sample','','action.define',0x66696C6573,'write','','{\"kind\":\"row\"}'),
(23,1797839403963,'superuser:sample','','action.define',0x66696C6573,'delete','','{\"kind\":\"row\"}'),
(24,1797839403964,'superuser:sample','','action.define',0x66696C6573,'download','','{\"kind\":\"row\"}'),
(25,1797839403965,'superuser:sample','','action.define',0x66696C6573,'create','','{\"kind\":\"table\"}'),
(26,1797839403965,'superuser:sample','','action.define',0x66696C6573,'list_all','','{\"kind\":\"table\"}'),
(27,1797839404002,'superuser:sample','','table.protect',0x7061676573,'','','{\"relation\":\"pages\",\"key\":{\"name\":\"slug\",\"kind\":\"text\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"org\":{\"name\":\"site\",\"kind\":\"text\"},\"defaults\":{\"group\":1,\"mode\":\"rwdrw-r--\",\"status\":0},\"strict_key\":true,\"columns\":[\"site\",\"slug\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}'),
(28,1797839404004,'superuser:sample','','action.define',0x7061676573,'read','','{\"kind\":\"row\"}'),
(29,1797839404005,'superuser:sample','','action.define',0x7061676573,'write','','{\"kind\":\"row\"}'),
(30,1797839404005,'superuser:sample','','action.define',0x7061676573,'delete','','{\"kind\":\"row\"}'),
(31,1797839404006,'superuser:sample','','action.define',0x7061676573,'create','','{\"kind\":\"table\"}'),
(32,1797839404007,'superuser:sample','','action.define',0x7061676573,'list_all','','{\"kind\":\"table\"}'),
(33,1797839404017,'superuser:sample','','table.public',0x636F756E7472696573,'','','{\"relation\":\"countries\",\"public\":true}'),
(34,1577836800000,'superuser:sample','','policy.status.add','','archived','','{\"bit\":\"64\"}'),
(35,1577836800000,'superuser:sample','','policy.rule.add','','own','','{\"column\":\"author\",\"kind\":\"column_is_user\"}'),
(36,1577836800000,'superuser:sample','','policy.rule.add','','same_desk','','{\"attribute\":\"desk\",\"column\":\"desk\",\"kind\":\"column_is_attribute\"}'),
(37,1577836800000,'superuser:sample','','policy.rule.add','','speaks','','{\"column\":\"lang\",\"kind\":\"column_in_values\",\"prefix\":\"lang.\"}'),
(38,1577836800000,'superuser:sample','','policy.rule.add','','is_subject','','{\"kind\":\"param_is_user\",\"param\":\"subject\"}'),
(39,1577836800000,'superuser:sample','','policy.rule.add','','desk_flash','','{\"description\":\"\\\"French stories of the user\'s desk\\\"\",\"kind\":\"sql\",\"sql\":\"\\\"{row.desk} = {user.desk} AND {row.lang} = \'fr\'\\\"\"}'),
(40,1577836800000,'superuser:sample','','policy.rule.add','','on_call','','{\"kind\":\"code\"}'),
(41,1577836800000,'superuser:sample','','policy.permission.add','','news.edit','','{\"ban_sensitive\":\"true\",\"category\":\"news\",\"data\":\"\\\"{\\\\\\\"order\\\\\\\": 1}\\\"\",\"description\":\"Edit any story\",\"label\":\"Rédiger\"}'),
(42,1577836800000,'superuser:sample','','policy.permission.add','','news.edit_own','','{\"rule\":\"own\"}'),
(43,1577836800000,'superuser:sample','','policy.permission.add','','news.review','','{\"rule\":\"same_desk\"}'),
(44,1577836800000,'superuser:sample','','policy.permission.add','','news.translate','','{\"rule\":\"speaks\"}'),
(45,1577836800000,'superuser:sample','','policy.permission.add','','news.flash','','{\"rule\":\"desk_flash\"}'),
(46,1577836800000,'superuser:sample','','policy.permission.add','','profile.edit','','{\"rule\":\"is_subject\"}'),
(47,1577836800000,'superuser:sample','','policy.permission.add','','pager.answer','','{\"rule\":\"on_call\"}'),
(48,1577836800000,'superuser:sample','','policy.permission.add','','lang.en','','{\"prefix\":\"lang.\"}'),
(49,1577836800000,'superuser:sample','','policy.permission.add','','lang.fr','','{\"ban_sensitive\":\"true\",\"prefix\":\"lang.\"}'),
(50,1577836800000,'superuser:sample','','policy.role.add','','visitor','','{\"default\":\"true\"}'),
(51,1577836800000,'superuser:sample','','policy.role.add','','author','','{}'),
(52,1577836800000,'superuser:sample','','policy.role.add','','editor','','{}'),
(53,1577836800000,'superuser:sample','','policy.role.add','','translator','','{}'),
(54,1577836800000,'superuser:sample','','policy.role.add','','accountant','','{}'),
(55,1577836800000,'superuser:sample','','policy.role.add','','intern','','{\"disabled\":\"true\"}'),
(56,1577836800000,'superuser:sample','','policy.assignment.add','','author to group:staff','','{}'),
(57,1577836800000,'superuser:sample','','policy.assignment.add','','accountant to group:finance','','{\"until\":\"2999-01-01T00:00:00Z\"}'),
(58,1577836800000,'superuser:sample','','policy.assignment.add','','editor to group:finance','','{\"until\":\"2021-01-01T00:00:00Z\"}'),
(59,1577836800000,'superuser:sample','','policy.link.add','','author includes news.edit_own','','{}'),
(60,1577836800000,'superuser:sample','','policy.link.add','','author includes pager.answer','','{}'),
(61,1577836800000,'superuser:sample','','policy.link.add','','editor includes author','','{}'),
(62,1577836800000,'superuser:sample','','policy.link.add','','editor includes news.edit','','{}'),
(63,1577836800000,'superuser:sample','','policy.link.add','','editor includes news.review','','{}'),
(64,1577836800000,'superuser:sample','','policy.link.add','','intern includes news.edit','','{}'),
(65,1577836800000,'superuser:sample','','policy.link.add','','news.edit_own includes news.edit','','{}'),
(66,1577836800000,'superuser:sample','','policy.link.add','','translator includes lang.fr','','{}'),
(67,1577836800000,'superuser:sample','','policy.link.add','','translator includes news.translate','','{}'),
(68,1577836800000,'superuser:sample','','policy.link.add','','visitor includes profile.edit','','{}'),
(69,1577836800000,'superuser:sample','','policy.grant.add',0x66696C6573,'allow download on files to owner_group','','{}'),
(70,1577836800000,'superuser:sample','','policy.grant.add',0x66696C6573,'allow write on files to role:accountant','','{}'),
(71,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'deny list_all on news to group:night','','{}'),
(72,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow list_all on news to other','','{}'),
(73,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow restore on news to owner','','{}'),
(74,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow create on news to role:author','','{}'),
(75,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow write on news to role:news.edit','','{}'),
(76,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow flash on news to role:news.flash','','{}'),
(77,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow publish on news to role:news.review','','{}'),
(78,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow write on news to role:news.translate','','{}'),
(79,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'deny write on news to user:2','','{\"until\":\"2021-01-01T00:00:00Z\"}'),
(80,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'deny write on news to user:6','','{\"until\":\"2999-01-01T00:00:00Z\"}'),
(81,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow create on news to user:7','','{}'),
(82,1577836800000,'superuser:sample','','policy.grant.add',0x6E657773,'allow read on news to user:7','','{\"until\":\"2021-01-01T00:00:00Z\"}'),
(83,1577836800000,'superuser:sample','','policy.grant.add',0x70656F706C65,'allow passwd on people to self','','{}'),
(84,1577836800000,'superuser:sample','','group.add','','finance','','{\"member\":\"3\"}'),
(85,1577836800000,'superuser:sample','','item.assign','','user:2','','{\"item\":\"lang.en\"}'),
(86,1577836800000,'superuser:sample','','item.assign','','user:2','','{\"item\":\"news.flash\"}'),
(87,1577836800000,'superuser:sample','','item.assign','','user:4','','{\"item\":\"editor\"}'),
(88,1577836800000,'superuser:sample','','item.assign','','user:4','','{\"item\":\"translator\"}'),
(89,1577836800000,'superuser:sample','','item.assign','','user:5','','{\"expires\":\"2999-01-01T00:00:00Z\",\"item\":\"translator\"}'),
(90,1577836800000,'superuser:sample','','item.assign','','user:7','','{\"expires\":\"2021-01-01T00:00:00Z\",\"item\":\"editor\"}'),
(91,1577836800000,'superuser:sample','','item.create','','retired','','{\"name\":\"retired\",\"kind\":\"role\"}'),
(92,1577836800000,'superuser:sample','','item.include','','retired','','{\"includes\":\"news.edit\"}'),
(93,1577836800000,'superuser:sample','','item.assign','','user:7','','{\"item\":\"retired\"}'),
(94,1577836800000,'superuser:sample','','item.assign','','user:7','','{\"item\":\"intern\"}'),
(95,1577836800000,'superuser:sample','','item.delete','','retired','{\"name\":\"retired\",\"kind\":\"role\"}','{\"name\":\"retired\",\"kind\":\"role\",\"deleted\":true}'),
(96,1577836800000,'superuser:sample','','ban','','user:4','','{\"user\":\"4\",\"reason\":\"until lifted\"}'),
(97,1577836800000,'superuser:sample','','ban','','user:2','','{\"user\":\"2\",\"until\":\"2021-01-01T00:00:00Z\",\"reason\":\"over\"}'),
(98,1577836800000,'superuser:sample','','grant',0x6E657773,'1','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"user:3\"}'),
(99,1577836800000,'superuser:sample','','grant',0x6E657773,'9007199254740993','','{\"action\":\"read\",\"effect\":\"allow\",\"expires\":\"2999-01-01T00:00:00Z\",\"scope\":\"object\",\"subject\":\"user:5\"}'),
(100,1577836800000,'superuser:sample','','grant',0x6E657773,'1','','{\"action\":\"read\",\"effect\":\"allow\",\"expires\":\"2021-01-01T00:00:00Z\",\"scope\":\"object\",\"subject\":\"user:7\"}'),
(101,1577836800000,'superuser:sample','','grant',0x6E657773,'2','','{\"action\":\"read\",\"effect\":\"deny\",\"expires\":\"2999-01-01T00:00:00Z\",\"scope\":\"object\",\"subject\":\"user:7\"}'),
(102,1577836800000,'superuser:sample','','grant',0x6E657773,'2','','{\"action\":\"read\",\"effect\":\"deny\",\"expires\":\"2021-01-01T00:00:00Z\",\"scope\":\"object\",\"subject\":\"user:3\"}'),
(103,1577836800000,'superuser:sample','','grant',0x6E657773,'3','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"group:16\"}'),
(104,1577836800000,'superuser:sample','','grant',0x6E657773,'5','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"role:translator\"}'),
(105,1577836800000,'superuser:sample','','grant',0x70656F706C65,'7','','{\"action\":\"write\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"self\"}'),
(106,1577836800000,'superuser:sample','','grant',0x66696C6573,'0190c5a1-7b2e-4c3d-8e4f-00000000000b','','{\"action\":\"delete\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"owner\"}'),
(107,1577836800000,'superuser:sample','','grant',0x66696C6573,'0190c5a1-7b2e-4c3d-8e4f-00000000000b','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"owner_group\"}'),
(108,1577836800000,'superuser:sample','','grant',0x66696C6573,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{\"action\":\"delete\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"group:4294967296\"}'),
(109,1577836800000,'superuser:sample','','grant',0x66696C6573,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"other\"}'),
(110,1577836800000,'superuser:sample','','grant',0x66696C6573,'0190c5a1-7b2e-4c3d-8e4f-00000000000c','','{\"action\":\"read\",\"effect\":\"deny\",\"scope\":\"object\",\"subject\":\"group:2147483648\"}'),
(111,1577836800000,'superuser:sample',0x61636D65,'org.create','','acme','','{\"name\":\"acme\",\"label\":\"Acme\"}'),
(112,1577836800000,'superuser:sample',0x676C6F626578,'org.create','','globex','','{\"name\":\"globex\"}'),
(113,1577836800000,'superuser:sample',0x61636D65,'group.create','','board','','{\"id\":\"8589934592\",\"name\":\"board\"}'),
(114,1577836800000,'superuser:sample',0x61636D65,'group.add','','board','','{\"member\":\"6\"}'),
(115,1577836800000,'superuser:sample',0x61636D65,'chgrp',0x7061676573,'plans','{\"group\":\"1\"}','{\"group\":\"8589934592\"}'),
(116,1577836800000,'superuser:sample',0x61636D65,'item.create','','webmaster','','{\"name\":\"webmaster\",\"kind\":\"role\",\"org\":\"acme\"}'),
(117,1577836800000,'superuser:sample',0x61636D65,'item.include','','webmaster','','{\"includes\":\"lang.en\"}'),
(118,1577836800000,'superuser:sample',0x61636D65,'grant',0x7061676573,'','','{\"action\":\"write\",\"effect\":\"allow\",\"scope\":\"global\",\"subject\":\"role:webmaster\"}'),
(119,1577836800000,'superuser:sample',0x61636D65,'grant',0x7061676573,'','','{\"action\":\"create\",\"effect\":\"allow\",\"scope\":\"table\",\"subject\":\"role:webmaster\"}'),
(120,1577836800000,'superuser:sample',0x61636D65,'item.assign','','user:5','','{\"item\":\"webmaster\"}'),
(121,1577836800000,'superuser:sample',0x61636D65,'item.assign','','user:5','','{\"item\":\"rowperm.admin\"}'),
(122,1577836800000,'superuser:sample',0x61636D65,'item.assign','','group:8589934592','','{\"item\":\"accountant\"}'),
(123,1577836800000,'superuser:sample',0x61636D65,'grant',0x7061676573,'café','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"user:3\"}'),
(124,1577836800000,'superuser:sample',0x676C6F626578,'item.create','','webmaster','','{\"name\":\"webmaster\",\"kind\":\"role\",\"org\":\"globex\"}'),
(125,1577836800000,'superuser:sample',0x676C6F626578,'item.assign','','user:7','','{\"item\":\"webmaster\"}'),
(126,1577836800000,'superuser:sample',0x676C6F626578,'ban','','user:5','','{\"user\":\"5\",\"org\":\"globex\",\"until\":\"2999-01-01T00:00:00Z\",\"reason\":\"only here\"}'),
(127,1577836800000,'superuser:sample',0x676C6F626578,'grant',0x7061676573,'plans','','{\"action\":\"read\",\"effect\":\"allow\",\"scope\":\"object\",\"subject\":\"role:webmaster\"}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_bans` (
  `user_id` varbinary(255) NOT NULL,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `expires_ms` bigint(20) DEFAULT NULL,
  `reason` longtext NOT NULL DEFAULT '',
  PRIMARY KEY (`user_id`,`org`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_bans` VALUES
(0x32,'',1609459200000,'over'),
(0x34,'',NULL,'until lifted'),
(0x35,0x676C6F626578,32472144000000,'only here');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_groups` (
  `id` bigint(20) NOT NULL,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `name` varbinary(255) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `org` (`org`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_groups` VALUES
(4294967296,'',0x66696E616E6365),
(2147483648,'',0x6E69676874),
(2,'',0x6F666669636572),
(1,'',0x726F6F74),
(16,'',0x7374616666),
(4,'',0x75736572),
(8,'',0x776865656C),
(8589934592,0x61636D65,0x626F617264);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_groups_fixed BEFORE UPDATE ON rowperm_groups FOR EACH ROW
BEGIN
  IF NEW.id <> OLD.id THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the ID of a group cannot change';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_groups_deleted AFTER DELETE ON rowperm_groups FOR EACH ROW
BEGIN
  DELETE FROM rowperm_members WHERE group_id = OLD.id;
  DELETE FROM rowperm_assignments WHERE subject = CAST(CONCAT('group:', OLD.id) AS BINARY);
  DELETE FROM rowperm_table_grants WHERE subject = CAST(CONCAT('group:', OLD.id) AS BINARY);
  DELETE FROM rowperm_row_grants WHERE subject = CAST(CONCAT('group:', OLD.id) AS BINARY);
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_includes` (
  `parent_id` bigint(20) NOT NULL,
  `child_id` bigint(20) NOT NULL,
  PRIMARY KEY (`parent_id`,`child_id`),
  KEY `rowperm_includes_by_child` (`child_id`),
  CONSTRAINT `CONSTRAINT_1` CHECK (`parent_id` <> `child_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_includes` VALUES
(3,2),
(11,7),
(12,3),
(12,8),
(13,2),
(13,4),
(13,12),
(14,5),
(14,10),
(16,2),
(17,2),
(18,9);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_includes_inserted AFTER INSERT ON rowperm_includes FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = (SELECT org FROM rowperm_items WHERE id = NEW.parent_id);
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_includes_updated AFTER UPDATE ON rowperm_includes FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org IN (
    (SELECT org FROM rowperm_items WHERE id = OLD.parent_id), (SELECT org FROM rowperm_items WHERE id = NEW.parent_id));
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_includes_deleted AFTER DELETE ON rowperm_includes FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = (SELECT org FROM rowperm_items WHERE id = OLD.parent_id);
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_items` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `name` varbinary(255) NOT NULL,
  `kind` varchar(10) NOT NULL CHECK (`kind` in ('role','permission')),
  `label` longtext NOT NULL DEFAULT '',
  `description` longtext NOT NULL DEFAULT '',
  `category` longtext NOT NULL DEFAULT '',
  `data` longtext NOT NULL DEFAULT '',
  `rule_name` varbinary(255) NOT NULL DEFAULT '',
  `value_prefix` varbinary(255) NOT NULL DEFAULT '',
  `is_default` smallint(6) NOT NULL DEFAULT 0,
  `ban_sensitive` smallint(6) NOT NULL DEFAULT 0,
  `disabled` smallint(6) NOT NULL DEFAULT 0,
  `deleted` smallint(6) NOT NULL DEFAULT 0,
  PRIMARY KEY (`id`),
  UNIQUE KEY `org` (`org`,`name`),
  KEY `rowperm_items_by_name` (`name`)
) ENGINE=InnoDB AUTO_INCREMENT=20 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_items` VALUES
(1,'',0x726F777065726D2E61646D696E,'permission','Administer the organisation','','rowperm','','','',0,1,0,0),
(2,'',0x6E6577732E65646974,'permission','Rédiger','Edit any story','news','{\"order\": 1}','','',0,1,0,0),
(3,'',0x6E6577732E656469745F6F776E,'permission','','','','',0x6F776E,'',0,0,0,0),
(4,'',0x6E6577732E726576696577,'permission','','','','',0x73616D655F6465736B,'',0,0,0,0),
(5,'',0x6E6577732E7472616E736C617465,'permission','','','','',0x737065616B73,'',0,0,0,0),
(6,'',0x6E6577732E666C617368,'permission','','','','',0x6465736B5F666C617368,'',0,0,0,0),
(7,'',0x70726F66696C652E65646974,'permission','','','','',0x69735F7375626A656374,'',0,0,0,0),
(8,'',0x70616765722E616E73776572,'permission','','','','',0x6F6E5F63616C6C,'',0,0,0,0),
(9,'',0x6C616E672E656E,'permission','','','','','',0x6C616E672E,0,0,0,0),
(10,'',0x6C616E672E6672,'permission','','','','','',0x6C616E672E,0,1,0,0),
(11,'',0x76697369746F72,'role','','','','','','',1,0,0,0),
(12,'',0x617574686F72,'role','','','','','','',0,0,0,0),
(13,'',0x656469746F72,'role','','','','','','',0,0,0,0),
(14,'',0x7472616E736C61746F72,'role','','','','','','',0,0,0,0),
(15,'',0x6163636F756E74616E74,'role','','','','','','',0,0,0,0),
(16,'',0x696E7465726E,'role','','','','','','',0,0,1,0),
(17,'',0x72657469726564,'role','','','','','','',0,0,0,1),
(18,0x61636D65,0x7765626D6173746572,'role','','','','','','',0,0,0,0),
(19,0x676C6F626578,0x7765626D6173746572,'role','','','','','','',0,0,0,0);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_items_inserted AFTER INSERT ON rowperm_items FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = NEW.org;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_items_fixed BEFORE UPDATE ON rowperm_items FOR EACH ROW
BEGIN
  IF NEW.id <> OLD.id THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the ID of an item cannot change';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_items_updated AFTER UPDATE ON rowperm_items FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org IN (OLD.org, NEW.org);
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_items_deleted AFTER DELETE ON rowperm_items FOR EACH ROW
BEGIN
  DELETE FROM rowperm_includes WHERE parent_id = OLD.id;
  DELETE FROM rowperm_includes WHERE child_id = OLD.id;
  DELETE FROM rowperm_assignments WHERE item_id = OLD.id;
  DELETE FROM rowperm_table_grants WHERE subject = CAST(CONCAT('role:', OLD.id) AS BINARY);
  DELETE FROM rowperm_row_grants WHERE subject = CAST(CONCAT('role:', OLD.id) AS BINARY);
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = OLD.org;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_members` (
  `user_id` varbinary(255) NOT NULL,
  `group_id` bigint(20) NOT NULL,
  PRIMARY KEY (`user_id`,`group_id`),
  KEY `rowperm_members_by_group` (`group_id`,`user_id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_members` VALUES
(0x33,4294967296),
(0x36,8589934592);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_migrations` (
  `version` int(11) NOT NULL,
  PRIMARY KEY (`version`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_migrations` VALUES
(1);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_orgs` (
  `name` varbinary(255) NOT NULL CHECK (`name` <> ''),
  `label` longtext NOT NULL DEFAULT '',
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_orgs` VALUES
(0x61636D65,'Acme'),
(0x676C6F626578,'');
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_orgs_inserted AFTER INSERT ON rowperm_orgs FOR EACH ROW
BEGIN
  DELETE FROM rowperm_revisions WHERE org = NEW.name;
  INSERT INTO rowperm_revisions (org, revision) VALUES (NEW.name, CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10));
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_orgs_fixed BEFORE UPDATE ON rowperm_orgs FOR EACH ROW
BEGIN
  IF NEW.name <> OLD.name THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the name of an organisation cannot change';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_orgs_deleted AFTER DELETE ON rowperm_orgs FOR EACH ROW
BEGIN
  DELETE FROM rowperm_revisions WHERE org = OLD.name;
  DELETE FROM rowperm_row_grants WHERE org = OLD.name;
  DELETE FROM rowperm_table_grants WHERE org = OLD.name;
  DELETE FROM rowperm_assignments WHERE org = OLD.name;
  DELETE FROM rowperm_bans WHERE org = OLD.name;
  DELETE FROM rowperm_items WHERE org = OLD.name;
  DELETE FROM rowperm_groups WHERE org = OLD.name;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_revisions` (
  `org` varbinary(255) NOT NULL,
  `revision` bigint(20) NOT NULL,
  PRIMARY KEY (`org`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_revisions` VALUES
('',3154590096129358),
(0x61636D65,4149574411746495),
(0x676C6F626578,2008149606615459);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_row_anchors` (
  `anchor` varbinary(767) NOT NULL,
  PRIMARY KEY (`anchor`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_row_anchors` VALUES
(0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303062),
(0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303063),
(0x6E657773000031),
(0x6E657773000032),
(0x6E657773000033),
(0x6E657773000035),
(0x6E657773000039303037313939323534373430393933),
(0x70616765730061636D6500636166C3A9),
(0x706167657300676C6F62657800706C616E73),
(0x70656F706C65000037);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_row_grants` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `table_name` varbinary(255) NOT NULL,
  `key_int` bigint(20) DEFAULT NULL,
  `key_uuid` varbinary(36) DEFAULT NULL,
  `key_text` varbinary(255) DEFAULT NULL,
  `org` varbinary(255) NOT NULL DEFAULT '',
  `action` varbinary(255) NOT NULL,
  `subject` varbinary(260) NOT NULL,
  `effect` varchar(5) NOT NULL DEFAULT 'allow' CHECK (`effect` in ('allow','deny')),
  `expires_ms` bigint(20) DEFAULT NULL,
  `row_anchor` varbinary(767) NOT NULL DEFAULT '',
  PRIMARY KEY (`id`),
  UNIQUE KEY `rowperm_row_grants_once` (`row_anchor`,`action`,`subject`,`effect`),
  KEY `rowperm_row_grants_by_int` (`table_name`,`key_int`,`action`,`subject`),
  KEY `rowperm_row_grants_by_text` (`table_name`,`key_text`,`action`,`subject`),
  KEY `rowperm_row_grants_by_subject` (`subject`,`table_name`,`action`,`effect`,`org`,`key_int`,`key_text`,`expires_ms`),
  CONSTRAINT `rowperm_row_grants_row` FOREIGN KEY (`row_anchor`) REFERENCES `rowperm_row_anchors` (`anchor`) ON DELETE CASCADE,
  CONSTRAINT `rowperm_row_grants_subject` FOREIGN KEY (`subject`) REFERENCES `rowperm_subject_anchors` (`anchor`) ON DELETE CASCADE,
  CONSTRAINT `CONSTRAINT_1` CHECK (`key_int` is null <> (`key_text` is null) and `key_uuid` is null)
) ENGINE=InnoDB AUTO_INCREMENT=16 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_row_grants` VALUES
(1,0x6E657773,1,NULL,NULL,'',0x72656164,0x757365723A33,'allow',NULL,0x6E657773000031),
(2,0x6E657773,9007199254740993,NULL,NULL,'',0x72656164,0x757365723A35,'allow',32472144000000,0x6E657773000039303037313939323534373430393933),
(3,0x6E657773,1,NULL,NULL,'',0x72656164,0x757365723A37,'allow',1609459200000,0x6E657773000031),
(4,0x6E657773,2,NULL,NULL,'',0x72656164,0x757365723A37,'deny',32472144000000,0x6E657773000032),
(5,0x6E657773,2,NULL,NULL,'',0x72656164,0x757365723A33,'deny',1609459200000,0x6E657773000032),
(6,0x6E657773,3,NULL,NULL,'',0x72656164,0x67726F75703A3136,'allow',NULL,0x6E657773000033),
(7,0x6E657773,5,NULL,NULL,'',0x72656164,0x726F6C653A3134,'allow',NULL,0x6E657773000035),
(8,0x70656F706C65,7,NULL,NULL,'',0x7772697465,0x73656C66,'allow',NULL,0x70656F706C65000037),
(9,0x66696C6573,NULL,NULL,0x30313930633561312D376232652D346333642D386534662D303030303030303030303062,'',0x64656C657465,0x6F776E6572,'allow',NULL,0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303062),
(10,0x66696C6573,NULL,NULL,0x30313930633561312D376232652D346333642D386534662D303030303030303030303062,'',0x72656164,0x6F776E65725F67726F7570,'allow',NULL,0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303062),
(11,0x66696C6573,NULL,NULL,0x30313930633561312D376232652D346333642D386534662D303030303030303030303063,'',0x64656C657465,0x67726F75703A34323934393637323936,'allow',NULL,0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303063),
(12,0x66696C6573,NULL,NULL,0x30313930633561312D376232652D346333642D386534662D303030303030303030303063,'',0x72656164,0x6F74686572,'allow',NULL,0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303063),
(13,0x66696C6573,NULL,NULL,0x30313930633561312D376232652D346333642D386534662D303030303030303030303063,'',0x72656164,0x67726F75703A32313437343833363438,'deny',NULL,0x66696C6573000030313930633561312D376232652D346333642D386534662D303030303030303030303063),
(14,0x7061676573,NULL,NULL,0x636166C3A9,0x61636D65,0x72656164,0x757365723A33,'allow',NULL,0x70616765730061636D6500636166C3A9),
(15,0x7061676573,NULL,NULL,0x706C616E73,0x676C6F626578,0x72656164,0x726F6C653A3139,'allow',NULL,0x706167657300676C6F62657800706C616E73);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_row_grants_inserted BEFORE INSERT ON rowperm_row_grants FOR EACH ROW
BEGIN
  SET NEW.row_anchor = CONCAT_WS(X'00', NEW.table_name, NEW.org, NEW.key_int, NEW.key_text);
  INSERT IGNORE INTO rowperm_row_anchors VALUES (NEW.row_anchor);
  INSERT IGNORE INTO rowperm_subject_anchors VALUES (NEW.subject);
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_row_grants_updated BEFORE UPDATE ON rowperm_row_grants FOR EACH ROW
BEGIN
  SET NEW.row_anchor = CONCAT_WS(X'00', NEW.table_name, NEW.org, NEW.key_int, NEW.key_text);
  INSERT IGNORE INTO rowperm_row_anchors VALUES (NEW.row_anchor);
  INSERT IGNORE INTO rowperm_subject_anchors VALUES (NEW.subject);
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_rules` (
  `name` varbinary(255) NOT NULL,
  `description` longtext NOT NULL DEFAULT '',
  `definition` longtext NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_rules` VALUES
(0x6465736B5F666C617368,'French stories of the user\'s desk','{\"kind\":\"sql\",\"sql\":\"{row.desk} = {user.desk} AND {row.lang} = \'fr\'\"}'),
(0x69735F7375626A656374,'','{\"kind\":\"param_is_user\",\"param\":\"subject\"}'),
(0x6F6E5F63616C6C,'','{\"kind\":\"code\"}'),
(0x6F776E,'','{\"kind\":\"column_is_user\",\"column\":\"author\"}'),
(0x73616D655F6465736B,'','{\"kind\":\"column_is_attribute\",\"column\":\"desk\",\"attribute\":\"desk\"}'),
(0x737065616B73,'','{\"kind\":\"column_in_values\",\"column\":\"lang\",\"prefix\":\"lang.\"}');
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_rules_inserted AFTER INSERT ON rowperm_rules FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_rules_fixed BEFORE UPDATE ON rowperm_rules FOR EACH ROW
BEGIN
  IF NEW.name <> OLD.name AND EXISTS (SELECT 1 FROM rowperm_items WHERE rule_name = OLD.name) THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the rule is in use';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_rules_updated AFTER UPDATE ON rowperm_rules FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_rules_in_use BEFORE DELETE ON rowperm_rules FOR EACH ROW
BEGIN
  IF EXISTS (SELECT 1 FROM rowperm_items WHERE rule_name = OLD.name) THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the rule is in use';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_rules_deleted AFTER DELETE ON rowperm_rules FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_settings` (
  `name` varbinary(255) NOT NULL,
  `value` longtext NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_settings` VALUES
(0x6C6173745F67726F7570,'2'),
(0x6C6F636B,'RCST5PUXUFLPZJB2L7HJXZNYWD'),
(0x7573657273,'{\"relation\":\"people\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"username\":\"login\",\"memberships\":\"teams\",\"attributes\":[\"desk\"]}');
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_settings_inserted AFTER INSERT ON rowperm_settings FOR EACH ROW
BEGIN
  IF NEW.name = 'users' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_settings_updated AFTER UPDATE ON rowperm_settings FOR EACH ROW
BEGIN
  IF OLD.name = 'users' OR NEW.name = 'users' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_settings_deleted AFTER DELETE ON rowperm_settings FOR EACH ROW
BEGIN
  IF OLD.name = 'users' THEN
    UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
  END IF;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_statuses` (
  `id` bigint(20) NOT NULL,
  `name` varbinary(255) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_statuses` VALUES
(4,0x616374697665),
(64,0x6172636869766564),
(16,0x63616E63656C6C6564),
(1,0x64656C65746564),
(2,0x696E616374697665),
(32,0x70656E64696E67);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_subject_anchors` (
  `anchor` varbinary(260) NOT NULL,
  PRIMARY KEY (`anchor`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_subject_anchors` VALUES
(0x67726F75703A3136),
(0x67726F75703A32313437343833363438),
(0x67726F75703A34323934393637323936),
(0x6F74686572),
(0x6F776E6572),
(0x6F776E65725F67726F7570),
(0x726F6C653A3134),
(0x726F6C653A3139),
(0x73656C66),
(0x757365723A33),
(0x757365723A35),
(0x757365723A37);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_table_grants` (
  `org` varbinary(255) NOT NULL DEFAULT '',
  `table_name` varbinary(255) NOT NULL,
  `action` varbinary(255) NOT NULL,
  `subject` varbinary(260) NOT NULL,
  `effect` varchar(5) NOT NULL DEFAULT 'allow' CHECK (`effect` in ('allow','deny')),
  `expires_ms` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`org`,`table_name`,`action`,`subject`,`effect`),
  KEY `rowperm_table_grants_by_subject` (`subject`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_table_grants` VALUES
('',0x66696C6573,0x646F776E6C6F6164,0x6F776E65725F67726F7570,'allow',NULL),
('',0x66696C6573,0x7772697465,0x726F6C653A3135,'allow',NULL),
('',0x6E657773,0x637265617465,0x726F6C653A3132,'allow',NULL),
('',0x6E657773,0x637265617465,0x757365723A37,'allow',NULL),
('',0x6E657773,0x666C617368,0x726F6C653A36,'allow',NULL),
('',0x6E657773,0x6C6973745F616C6C,0x67726F75703A32313437343833363438,'deny',NULL),
('',0x6E657773,0x6C6973745F616C6C,0x6F74686572,'allow',NULL),
('',0x6E657773,0x7075626C697368,0x726F6C653A34,'allow',NULL),
('',0x6E657773,0x72656164,0x757365723A37,'allow',1609459200000),
('',0x6E657773,0x726573746F7265,0x6F776E6572,'allow',NULL),
('',0x6E657773,0x7772697465,0x726F6C653A32,'allow',NULL),
('',0x6E657773,0x7772697465,0x726F6C653A35,'allow',NULL),
('',0x6E657773,0x7772697465,0x757365723A32,'deny',1609459200000),
('',0x6E657773,0x7772697465,0x757365723A36,'deny',32472144000000),
('',0x70656F706C65,0x706173737764,0x73656C66,'allow',NULL),
(0x61636D65,0x7061676573,0x637265617465,0x726F6C653A3138,'allow',NULL),
(0x61636D65,0x7061676573,0x7772697465,0x726F6C653A3138,'allow',NULL);
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_table_grants_inserted AFTER INSERT ON rowperm_table_grants FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = NEW.org;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_table_grants_updated AFTER UPDATE ON rowperm_table_grants FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org IN (OLD.org, NEW.org);
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_table_grants_deleted AFTER DELETE ON rowperm_table_grants FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = OLD.org;
END 
*/;;
DELIMITER ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `rowperm_tables` (
  `name` varbinary(255) NOT NULL,
  `definition` longtext NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `rowperm_tables` VALUES
(0x636F756E7472696573,'{\"relation\":\"countries\",\"public\":true}'),
(0x66696C6573,'{\"relation\":\"files\",\"key\":{\"name\":\"id\",\"kind\":\"uuid\"},\"owner\":{\"name\":\"uploader\",\"kind\":\"int\"},\"group\":\"team\",\"mode\":\"bits\",\"status\":\"state\",\"defaults\":{\"group\":4294967296,\"mode\":\"rwdr-----\",\"status\":0},\"strict_key\":true,\"columns\":[\"id\",\"uploader\",\"team\",\"bits\",\"state\"]}'),
(0x6E657773,'{\"relation\":\"news\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"defaults\":{\"group\":16,\"mode\":\"rw-r-----\",\"status\":2,\"in_columns\":true},\"strict_key\":true,\"guests\":true,\"columns\":[\"id\",\"author\",\"desk\",\"lang\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}'),
(0x7061676573,'{\"relation\":\"pages\",\"key\":{\"name\":\"slug\",\"kind\":\"text\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"org\":{\"name\":\"site\",\"kind\":\"text\"},\"defaults\":{\"group\":1,\"mode\":\"rwdrw-r--\",\"status\":0},\"strict_key\":true,\"columns\":[\"site\",\"slug\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}'),
(0x70656F706C65,'{\"relation\":\"people\",\"key\":{\"name\":\"id\",\"kind\":\"int\"},\"owner\":{\"name\":\"c_owner\",\"kind\":\"int\"},\"group\":\"c_group\",\"mode\":\"c_unixperms\",\"status\":\"c_status\",\"defaults\":{\"group\":4,\"mode\":\"rwdr--r--\",\"status\":0,\"in_columns\":true},\"strict_key\":true,\"columns\":[\"id\",\"login\",\"teams\",\"desk\",\"c_owner\",\"c_group\",\"c_unixperms\",\"c_status\"]}');
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_tables_inserted AFTER INSERT ON rowperm_tables FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_tables_fixed BEFORE UPDATE ON rowperm_tables FOR EACH ROW
BEGIN
  IF NEW.name <> OLD.name THEN
    SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'rowperm: the name of a registered table cannot change';
  END IF;
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_tables_updated AFTER UPDATE ON rowperm_tables FOR EACH ROW
BEGIN
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER IF NOT EXISTS rowperm_tables_deleted AFTER DELETE ON rowperm_tables FOR EACH ROW
BEGIN
  DELETE FROM rowperm_row_grants WHERE table_name = OLD.name;
  DELETE FROM rowperm_table_grants WHERE table_name = OLD.name;
  DELETE FROM rowperm_actions WHERE table_name = OLD.name;
  UPDATE rowperm_revisions SET revision = CONV(LEFT(SHA2(UUID(), 256), 13), 16, 10) WHERE org = '';
END 
*/;;
DELIMITER ;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;
