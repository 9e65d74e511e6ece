"""Who could move the price: residual demand, Lerner indices, concentration and screens."""
