def test_a_job_s_page_says_when_no_worker_is_taking_it(actuary, stock, client_for):
    from foundation.jobs import presence

    ids, browser = stock(actuary), client_for(actuary.user)
    pages = [
        f"/valuations/{ids['queued']}/",
        f"/valuations/compare/?runs={ids['run']},{ids['queued']}",
    ]
    assert all(b"No worker is taking jobs" in browser.get(page).content for page in pages)
    presence.announce()
    assert not any(b"No worker" in browser.get(page).content for page in pages)
