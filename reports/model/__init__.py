"""The picture of a user's fit."""

from .picture import draw_model
