"""The stretch or polygon on which a basis holds as parameters move."""
