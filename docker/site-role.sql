-- Gives the database to a plain role, lienbook_site, which is the one that the site signs in as.
-- Compose runs this before every migration, as the superuser, over the server's socket.
--
-- The superuser keeps the name lienbook. Release 1.0.0 made its volumes with that name, and
-- PostgreSQL will neither demote the role that made a volume nor REASSIGN what it owns.

\set ON_ERROR_STOP on
\getenv password POSTGRES_PASSWORD

BEGIN;

-- A statement that fails is logged, and one of these holds the password.
SET LOCAL log_min_error_statement = panic;

SELECT 'CREATE ROLE lienbook_site'
WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'lienbook_site') \gexec
ALTER ROLE lienbook_site LOGIN PASSWORD :'password';

-- The site knows that password, so it must not open the superuser's account too.
ALTER ROLE CURRENT_USER PASSWORD NULL;

-- The database's owner also owns the schema public.
ALTER DATABASE :"DBNAME" OWNER TO lienbook_site;

-- What the site made while it was the superuser. A table takes its indexes and sequences along.
SELECT format('ALTER TABLE %s OWNER TO lienbook_site', oid::regclass)
FROM pg_class
WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relowner = user::regrole \gexec

SELECT format('ALTER FUNCTION %s OWNER TO lienbook_site', oid::regprocedure)
FROM pg_proc
WHERE pronamespace = 'public'::regnamespace AND proowner = user::regrole \gexec

COMMIT;
