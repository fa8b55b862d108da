"""What one command adds to a study: its clusters, its roll-out, its order of enrolment, or its use as a pilot."""
