"""Single sign-on by OpenID Connect: the exchange with the provider, and whom it lets in."""
