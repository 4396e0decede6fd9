"""What an office may change is an environment variable: see docs/deployment.md."""

from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from foundation import __version__
from lienbook import environment as env
from lienbook import home

DATA_FOLDER = home.data_folder()
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates and styles inside the package. A checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DEBUG = False
SECRET_KEY = env.text("LIENBOOK_SECRET_KEY") or home.secret_key(DATA_FOLDER)
REDIS_URL, REDIS_TLS = env.redis("REDIS_URL", ca_name="LIENBOOK_REDIS_CA")

SITE_URL = env.address("LIENBOOK_URL", "https").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if SITE_URL:
    ALLOWED_HOSTS.append(urlsplit(SITE_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
BEHIND_PROXY = SITE_URL.startswith("https://")
if BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)/?$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "foundation.storage",
    "foundation.accounts",
    "foundation.jobs",
    "foundation.audit",
    "bases",
    "portfolios",
    "underwriting",
    "register",
    "valuation",
    "projections",
    "experience",
    "lienbook.demonstration",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "foundation.web.middleware.PrivateHeaders",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "foundation.web.middleware.Refusals",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "foundation.audit.middleware.Auditing",
    "foundation.accounts.bodies.BodyLimits",
    "foundation.accounts.middleware.SignInRequired",
    "foundation.accounts.throttle.PageRateLimit",
    "foundation.accounts.tokens.LastUse",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "lienbook.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "register.views.context.context",
                "lienbook.navigation.context",
                "lienbook.demonstration.views.context",
            ],
            "builtins": ["foundation.web.tags"],
        },
    }
]
FORM_RENDERER = "foundation.web.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

if env.text("DATABASE_URL"):
    DATABASES: dict[str, Any] = {"default": env.database("DATABASE_URL")}
else:
    DATABASES = {"default": dj_database_url.parse("sqlite://", conn_max_age=None)}
    DATABASES["default"]["NAME"] = DATA_FOLDER / "lienbook.sqlite3"
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # IMMEDIATE takes the write lock at the start, where a writer can wait for it.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON",
    }
elif "postgresql" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "foundation.storage.folder.Folder"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MEDIA_ROOT = DATA_FOLDER / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
UPLOAD_BYTES = env.whole("LIENBOOK_UPLOAD_MB", 8192) * 1024**2
if env.text("LIENBOOK_S3_BUCKET"):
    STORAGES["default"] = {
        "BACKEND": "foundation.storage.bucket.Bucket",
        "OPTIONS": {
            "bucket_name": env.text("LIENBOOK_S3_BUCKET"),
            "endpoint_url": env.address("LIENBOOK_S3_ENDPOINT", "https") or None,
            "region_name": env.text("LIENBOOK_S3_REGION") or None,
            # Required, so that the client never goes looking for credentials of its own accord.
            "access_key": env.required("LIENBOOK_S3_ACCESS_KEY", beside="LIENBOOK_S3_BUCKET"),
            "secret_key": env.required("LIENBOOK_S3_SECRET_KEY", beside="LIENBOOK_S3_BUCKET"),
            "max_memory_size": 16 * 1024**2,
        },
    }
if REDIS_URL:
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": [REDIS_URL],  # Django would split a string at a comma in the password.
            "OPTIONS": {"socket_timeout": 1, "socket_connect_timeout": 1, **REDIS_TLS},
        }
    }

JOB_STALE_SECONDS = env.number("LIENBOOK_JOB_STALE_SECONDS", 20)
WORKER_ALIVE_FILE = env.text("LIENBOOK_WORKER_ALIVE_FILE")
JOB_ATTEMPTS = 5
CHUNK_ROWS = env.whole("LIENBOOK_CHUNK_ROWS", 250_000)
REQUESTS_A_MINUTE = env.whole("LIENBOOK_REQUESTS_A_MINUTE", 3000)
ANONYMOUS_REQUESTS_A_MINUTE = 120
PDF_FONT = env.text("LIENBOOK_PDF_FONT")
METRICS_TOKEN = env.text("LIENBOOK_METRICS_TOKEN")
# Under these, any answer about one record goes in the audit log as a view of it.
AUDITED_VIEWS = ("cases", "policies", "people", "claims")

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
CSRF_COOKIE_HTTPONLY = True
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "foundation.accounts.throttle.client_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "new_password1", "new_password2"]
OTP_TOTP_ISSUER = "Lienbook"
_ROLE_VARIABLES = {
    "admin": "LIENBOOK_OIDC_ADMINS",
    "actuary": "LIENBOOK_OIDC_ACTUARIES",
    "underwriter": "LIENBOOK_OIDC_UNDERWRITERS",
}
OIDC: dict[str, Any] = {}
if env.text("LIENBOOK_OIDC_ISSUER") or env.text("LIENBOOK_OIDC_CLIENT_ID"):
    env.required("LIENBOOK_OIDC_ISSUER", beside="LIENBOOK_OIDC_CLIENT_ID")
    OIDC = {
        "issuer": env.secure_address("LIENBOOK_OIDC_ISSUER"),
        "client_id": env.required("LIENBOOK_OIDC_CLIENT_ID", beside="LIENBOOK_OIDC_ISSUER"),
        "client_secret": env.required("LIENBOOK_OIDC_CLIENT_SECRET", beside="LIENBOOK_OIDC_ISSUER"),
        "name": env.text("LIENBOOK_OIDC_NAME", "single sign-on"),
        "scopes": env.text("LIENBOOK_OIDC_SCOPES", "profile email"),
        "role_claim": env.text("LIENBOOK_OIDC_ROLE_CLAIM", "roles"),
        "token_days": env.whole("LIENBOOK_OIDC_TOKEN_DAYS", 30),
        "roles": {role: [role] for role in _ROLE_VARIABLES},
    }
    # An office that names its own groups may have one called "admin" for something else.
    if any(env.text(name) for name in _ROLE_VARIABLES.values()):
        OIDC["roles"] = {role: env.several(name, "") for role, name in _ROLE_VARIABLES.items()}

REST_KNOX = {"TOKEN_TTL": None}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "foundation.accounts.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["foundation.accounts.roles.HasRole"],
    "DEFAULT_THROTTLE_CLASSES": ["foundation.accounts.throttle.ApiRateLimit"],
    "DEFAULT_RENDERER_CLASSES": ["foundation.json.Renderer"],
    "DEFAULT_PARSER_CLASSES": ["foundation.json.Parser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "foundation.web.negotiation.FirstRenderer",
    "DEFAULT_SCHEMA_CLASS": "foundation.web.api.Schema",
    "EXCEPTION_HANDLER": "foundation.web.api.handle_exception",
    "COERCE_DECIMAL_TO_STRING": False,
    "URL_FORMAT_OVERRIDE": None,
    "PAGE_SIZE": 50,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Lienbook",
    "DESCRIPTION": "Quotes, cases and valuations for substandard lives. "
    'Send `Authorization: Token ...`. A refusal is `{"errors": {field: [message]}}`.',
    "VERSION": __version__,
    "SERVE_PERMISSIONS": ["foundation.accounts.roles.HasRole"],
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
}

TIME_ZONE = env.time_zone("LIENBOOK_TIME_ZONE")
USE_I18N = False
LANGUAGE_CODE = "en-gb"
FORMAT_MODULE_PATH = "lienbook.formats"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"private": {"()": "foundation.logs.PrivateFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "private"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        # Its messages quote what was typed as a user name, which is sometimes a password.
        "axes": {"level": "CRITICAL"},
        "waitress.queue": {"level": "ERROR"},
    },
}
