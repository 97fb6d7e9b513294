"""A Django site in one file, whose cache is the file that SHOP_CACHE names."""
import os

from django.conf import settings
from django.core.cache import cache
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import path
from django.views.decorators.cache import cache_page

settings.configure(
    SECRET_KEY="for the tests", ALLOWED_HOSTS=["127.0.0.1"], ROOT_URLCONF=__name__,
    CACHES={"default": {"BACKEND": "waitfree.django.Cache", "LOCATION": os.environ["SHOP_CACHE"],
                        "OPTIONS": {"capacity": 16 << 20}}})
application = get_wsgi_application()

# Before the fork, so that the workers inherit the handle.
cache.add("visits", 0, timeout=None)


def visit(request):
    return HttpResponse(f"{os.getpid()} {cache.incr('visits')}")


@cache_page(600)
def page(request):
    return HttpResponse(os.urandom(5000).hex())


urlpatterns = [path("visit", visit), path("page", page)]
