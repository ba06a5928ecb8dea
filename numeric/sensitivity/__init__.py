"""How a quantity moves with the chain: elasticities, and sweeps over many chains."""
