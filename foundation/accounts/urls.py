from django.contrib.auth.views import LogoutView
from django.urls import path

from foundation.accounts.views import second_factor, signing_in, sso, tokens, users

urlpatterns = [
    path("sign-in/", signing_in.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", signing_in.give_code, name="sign-in-code"),
    path("sign-in/<uidb64>/<token>/", signing_in.ChoosePassword.as_view(), name="choose-password"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("sso/", sso.start, name="sso"),
    path("sso/callback/", sso.callback, name="sso-callback"),
    path("account/", users.account, name="account"),
    path("account/connect/", sso.connect, name="sso-connect"),
    path("account/password/", signing_in.ChangePassword.as_view(), name="change-password"),
    path("account/second-factor/", second_factor.own, name="second-factor"),
    path("users/", users.users, name="users"),
    path("users/new/", users.edit_user, name="new-user"),
    path("users/<int:pk>/", users.edit_user, name="user"),
    path("users/<int:pk>/link/", users.new_link, name="new-link"),
    path("users/<int:pk>/second-factor/reset/", second_factor.reset, name="reset-second-factor"),
    path("users/<int:pk>/tokens/", tokens.new_token, name="new-token"),
    path("users/<int:pk>/tokens/revoke/", tokens.revoke_tokens, name="revoke-tokens"),
    path("users/<int:pk>/tokens/<slug:key>/revoke/", tokens.revoke_token, name="revoke-token"),
    path("users/office/", users.office, name="office"),
    path("users/signing-in/", second_factor.rule, name="sign-in-rule"),
]
