"""HTTP: routes, request forms, guards and error documents."""
