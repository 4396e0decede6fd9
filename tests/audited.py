"""What any request must leave in the audit log. The walk of every route applies it."""

_PRIVATE = ("Synthetic Applicant", "impairment", "scan", "C0000", "policy_id", "upload.csv", "{")


def unlogged(call, response, queries):
    lines = " ".join(q["sql"] for q in queries if q["sql"].startswith('INSERT INTO "audit_entry"'))
    is_done = response.status_code < 400 and "/sign-in/" not in response.get("Location", "")
    is_file = response.streaming or "attachment" in response.get("Content-Disposition", "")
    deletes = call.method == "DELETE" or call.path.endswith("/delete/")
    private = ("cases/{", "policies/{", "people/{", "claims/{")
    is_view = call.method == "GET" and any(section in call.path for section in private)
    wanted = {
        ("'downloaded'", "'exported'"): is_file,
        ("'deleted'", "'token_revoked'", "'user_changed'"): deletes,
        ("'erased'",): call.method == "POST" and call.path.endswith("/erase/"),
        ("'viewed'",): is_view and not is_file and response.status_code != 302,
    }
    faults = [
        f"not logged as {actions[0]}"
        for actions, applies in wanted.items()
        if is_done and applies and not any(each in lines for each in actions)
    ]
    faults += [f"logged “{text}”" for text in _PRIVATE if text in lines]
    return [f"{call.method} {call.path}: {fault}" for fault in faults]
