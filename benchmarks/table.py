"""The table that each benchmark prints."""


class Table:
    def __init__(self):
        self.rows = []
        self.missed = []

    def add(self, what, measured, target="", met=True):
        self.rows.append((what, measured, target and f"{target}: {'met' if met else 'MISSED'}"))
        self.missed += [] if met else [what]

    def show(self):
        """Prints Markdown, and gives the exit status: 1 where a target was missed."""
        for row in (("What", "Measured", "Target"), ("---",) * 3, *self.rows):
            print(f"| {' | '.join(row)} |")
        return int(bool(self.missed))
