from django.contrib.auth.views import LogoutView
from django.urls import path

from foundation.accounts import views

urlpatterns = [
    path("sign-in/", views.sign_in, name="sign-in"),
    path("sign-in/<uidb64>/<token>/", views.choose_password, name="choose-password"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/", views.account, name="account"),
    path("account/password/", views.change_password, name="change-password"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="new-user"),
    path("users/<int:pk>/", views.edit_user, name="user"),
    path("users/<int:pk>/link/", views.new_link, name="new-link"),
    path("users/<int:pk>/tokens/", views.new_token, name="new-token"),
    path("users/<int:pk>/tokens/<slug:key>/revoke/", views.revoke_token, name="revoke-token"),
    path("users/office/", views.office, name="office"),
]
