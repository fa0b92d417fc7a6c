"""Tables that follow no agency's format: a user's own, a logger's, a laboratory's or a programme's."""
