"""The terms of a policy, as files, requests and forms give them."""
