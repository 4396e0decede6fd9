from tests.servers import Site, query, until

OFFICE = "office/demonstration/"


def test_it_is_made_on_sqlite_restored_on_postgresql_and_removed_there(tmp_path, postgres):
    backup, database = tmp_path / "backup.zip", postgres.new_database()
    with Site(tmp_path / "laptop") as laptop:
        laptop.serve()
        admin = laptop.client("boss", "admin")
        admin.post(OFFICE)
        until(lambda: admin.json("GET", OFFICE)["job"]["finished_at"])
        laptop.command("backup", backup)
    with Site(tmp_path / "office", DATABASE_URL=database) as office:
        office.command("restore", backup)
        office.serve()
        admin.url = office.url
        assert admin.json("GET", OFFICE)["job"]["status"] == "done"
        assert admin.json("DELETE", OFFICE) == {"kept": []}
    for table in ("underwriting_event", "underwriting_policyevent", "valuation_run"):
        assert query(database, f"SELECT count(*) FROM {table}") == [(0,)]
    assert not [each for each in (office.home / "files").glob("*/**/*") if each.is_file()]
