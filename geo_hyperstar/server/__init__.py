"""The HTTP service of `geo-hyperstar serve`. Nothing else imports it, or its framework."""
