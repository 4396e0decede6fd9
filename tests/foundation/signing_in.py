"""A user with a password."""

from django.test import Client

PASSWORD = "a long synthetic phrase"


def sign_in(password=PASSWORD, name="ann", **options):
    return Client().post("/sign-in/", {"username": name, "password": password}, **options)
