"""From a model to a network: itineraries, paths, walks and the explosion."""
