"""An operator watches and protects the portal through these: health checks, metrics, logs and backups.

None of them but a backup may reveal anything of a sealed book, not even its size.
"""
