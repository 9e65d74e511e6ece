"""Finished sections, in memory or in Redis. The cache may fail at any time without harm."""

import logging
import time
from collections.abc import Callable
from typing import Any

from flask import Flask
from flask_caching import Cache

from analytics.basics import BidscopeError

_LIFETIME = 24 * 3600  # seconds
_RETRY_AFTER = 10.0  # seconds
log = logging.getLogger(__name__)


class PageCache:
    def __init__(self, server: Flask, redis_url: str | None) -> None:
        common = {"CACHE_DEFAULT_TIMEOUT": _LIFETIME}
        self._local = Cache(server, config={"CACHE_TYPE": "SimpleCache", "CACHE_THRESHOLD": 200, **common}).cache
        self._shared = None
        self._down_until = 0.0
        if redis_url:
            try:
                import redis

                client = redis.Redis.from_url(redis_url, socket_timeout=0.5, socket_connect_timeout=0.5)
            except ImportError as error:
                raise BidscopeError(
                    "--redis needs the Redis client: install Bidscope with its 'redis' extra"
                ) from error
            except ValueError as error:
                raise BidscopeError(f"--redis: {error}") from error
            config = {"CACHE_TYPE": "RedisCache", "CACHE_REDIS_HOST": client, "CACHE_KEY_PREFIX": "bidscope:", **common}
            self._shared = Cache(server, config=config).cache

    def get(self, key: str) -> Any:
        return self._use(lambda cache: cache.get(key))

    def set(self, key: str, value: Any) -> None:
        self._use(lambda cache: cache.set(key, value))

    def _use(self, action: Callable[[Any], Any]) -> Any:
        if self._shared is not None and time.monotonic() >= self._down_until:
            from redis import RedisError

            try:
                return action(self._shared)
            except RedisError as error:
                log.warning("Redis does not answer (%s); using this process's memory for now", error)
                self._down_until = time.monotonic() + _RETRY_AFTER
            except Exception:  # a corrupt entry can fail to unpickle in any way; it is a miss
                return None
        return action(self._local)
