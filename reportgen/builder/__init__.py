"""From a study file to a published package.

The parent process only directs: it imports neither pandas nor a renderer, and handles what the steps make as
opaque blobs. The modules of `steps` run in workers. So a rebuild that finds all in the cache starts no worker.
"""
