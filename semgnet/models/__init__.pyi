from ._backbones import Backbone as Backbone
from ._backbones import register_backbone as register_backbone
from ._heads import Embedded as Embedded
from ._heads import Head as Head
from ._heads import register_head as register_head
