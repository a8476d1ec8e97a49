"""What the page keeps for the next request, and how it drops work that nobody waits for.

The classes here extend those of `landsharp.views`, which compute everything anew at each call.
They give the same numbers. Each `Site` has one `Caches`, which all of its visitors share.
"""
