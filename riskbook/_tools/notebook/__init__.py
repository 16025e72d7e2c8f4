"""What the three uses share: finding a chapter, its parameters, executing and rendering it."""
