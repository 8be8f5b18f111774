"""What the commands do, as plain functions: a night's steps, and all that can follow one."""
