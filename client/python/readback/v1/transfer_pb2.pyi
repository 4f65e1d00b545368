from readback.v1 import gl_pb2 as _gl_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

BORDER_MODE_CONSTANT_BORDER: BorderMode
BORDER_MODE_REDUCE: BorderMode
BORDER_MODE_REPLICATE_BORDER: BorderMode
BORDER_MODE_UNSPECIFIED: BorderMode
DESCRIPTOR: _descriptor.FileDescriptor
PIXEL_MAP_NAME_A_TO_A: PixelMapName
PIXEL_MAP_NAME_B_TO_B: PixelMapName
PIXEL_MAP_NAME_G_TO_G: PixelMapName
PIXEL_MAP_NAME_I_TO_A: PixelMapName
PIXEL_MAP_NAME_I_TO_B: PixelMapName
PIXEL_MAP_NAME_I_TO_G: PixelMapName
PIXEL_MAP_NAME_I_TO_I: PixelMapName
PIXEL_MAP_NAME_I_TO_R: PixelMapName
PIXEL_MAP_NAME_R_TO_R: PixelMapName
PIXEL_MAP_NAME_S_TO_S: PixelMapName
PIXEL_MAP_NAME_UNSPECIFIED: PixelMapName
TABLE_FORMAT_ALPHA: TableFormat
TABLE_FORMAT_INTENSITY: TableFormat
TABLE_FORMAT_LUMINANCE: TableFormat
TABLE_FORMAT_LUMINANCE_ALPHA: TableFormat
TABLE_FORMAT_RGB: TableFormat
TABLE_FORMAT_RGBA: TableFormat
TABLE_FORMAT_UNSPECIFIED: TableFormat

class ColorTable(_message.Message):
    __slots__ = ["format", "scale_bias", "values"]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    SCALE_BIAS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    format: TableFormat
    scale_bias: ScaleBias
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, format: _Optional[_Union[TableFormat, str]] = ..., values: _Optional[_Iterable[float]] = ..., scale_bias: _Optional[_Union[ScaleBias, _Mapping]] = ...) -> None: ...

class Convolution(_message.Message):
    __slots__ = ["border_color", "border_mode", "format", "scale_bias", "separable", "size", "values"]
    BORDER_COLOR_FIELD_NUMBER: _ClassVar[int]
    BORDER_MODE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    SCALE_BIAS_FIELD_NUMBER: _ClassVar[int]
    SEPARABLE_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    border_color: _containers.RepeatedScalarFieldContainer[float]
    border_mode: BorderMode
    format: TableFormat
    scale_bias: ScaleBias
    separable: bool
    size: _gl_pb2.Size
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, format: _Optional[_Union[TableFormat, str]] = ..., size: _Optional[_Union[_gl_pb2.Size, _Mapping]] = ..., separable: bool = ..., values: _Optional[_Iterable[float]] = ..., scale_bias: _Optional[_Union[ScaleBias, _Mapping]] = ..., border_mode: _Optional[_Union[BorderMode, str]] = ..., border_color: _Optional[_Iterable[float]] = ...) -> None: ...

class Histogram(_message.Message):
    __slots__ = ["format", "sink", "width"]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    SINK_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    format: TableFormat
    sink: bool
    width: int
    def __init__(self, width: _Optional[int] = ..., format: _Optional[_Union[TableFormat, str]] = ..., sink: bool = ...) -> None: ...

class Minmax(_message.Message):
    __slots__ = ["format", "sink"]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    SINK_FIELD_NUMBER: _ClassVar[int]
    format: TableFormat
    sink: bool
    def __init__(self, format: _Optional[_Union[TableFormat, str]] = ..., sink: bool = ...) -> None: ...

class PixelMap(_message.Message):
    __slots__ = ["name", "values"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: PixelMapName
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[_Union[PixelMapName, str]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class ScaleBias(_message.Message):
    __slots__ = ["bias", "scale"]
    BIAS_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    bias: _containers.RepeatedScalarFieldContainer[float]
    scale: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, scale: _Optional[_Iterable[float]] = ..., bias: _Optional[_Iterable[float]] = ...) -> None: ...

class Statistics(_message.Message):
    __slots__ = ["histogram", "max", "min"]
    HISTOGRAM_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    histogram: _containers.RepeatedScalarFieldContainer[int]
    max: _containers.RepeatedScalarFieldContainer[float]
    min: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, histogram: _Optional[_Iterable[int]] = ..., min: _Optional[_Iterable[float]] = ..., max: _Optional[_Iterable[float]] = ...) -> None: ...

class TransferState(_message.Message):
    __slots__ = ["color", "color_matrix", "color_table", "convolution", "depth_bias", "depth_scale", "histogram", "index_offset", "index_shift", "map_color", "map_stencil", "maps", "minmax", "post_color_matrix", "post_color_matrix_color_table", "post_convolution", "post_convolution_color_table"]
    COLOR_FIELD_NUMBER: _ClassVar[int]
    COLOR_MATRIX_FIELD_NUMBER: _ClassVar[int]
    COLOR_TABLE_FIELD_NUMBER: _ClassVar[int]
    CONVOLUTION_FIELD_NUMBER: _ClassVar[int]
    DEPTH_BIAS_FIELD_NUMBER: _ClassVar[int]
    DEPTH_SCALE_FIELD_NUMBER: _ClassVar[int]
    HISTOGRAM_FIELD_NUMBER: _ClassVar[int]
    INDEX_OFFSET_FIELD_NUMBER: _ClassVar[int]
    INDEX_SHIFT_FIELD_NUMBER: _ClassVar[int]
    MAPS_FIELD_NUMBER: _ClassVar[int]
    MAP_COLOR_FIELD_NUMBER: _ClassVar[int]
    MAP_STENCIL_FIELD_NUMBER: _ClassVar[int]
    MINMAX_FIELD_NUMBER: _ClassVar[int]
    POST_COLOR_MATRIX_COLOR_TABLE_FIELD_NUMBER: _ClassVar[int]
    POST_COLOR_MATRIX_FIELD_NUMBER: _ClassVar[int]
    POST_CONVOLUTION_COLOR_TABLE_FIELD_NUMBER: _ClassVar[int]
    POST_CONVOLUTION_FIELD_NUMBER: _ClassVar[int]
    color: ScaleBias
    color_matrix: _containers.RepeatedScalarFieldContainer[float]
    color_table: ColorTable
    convolution: Convolution
    depth_bias: float
    depth_scale: float
    histogram: Histogram
    index_offset: int
    index_shift: int
    map_color: bool
    map_stencil: bool
    maps: _containers.RepeatedCompositeFieldContainer[PixelMap]
    minmax: Minmax
    post_color_matrix: ScaleBias
    post_color_matrix_color_table: ColorTable
    post_convolution: ScaleBias
    post_convolution_color_table: ColorTable
    def __init__(self, color: _Optional[_Union[ScaleBias, _Mapping]] = ..., depth_scale: _Optional[float] = ..., depth_bias: _Optional[float] = ..., index_shift: _Optional[int] = ..., index_offset: _Optional[int] = ..., map_color: bool = ..., map_stencil: bool = ..., maps: _Optional[_Iterable[_Union[PixelMap, _Mapping]]] = ..., color_table: _Optional[_Union[ColorTable, _Mapping]] = ..., convolution: _Optional[_Union[Convolution, _Mapping]] = ..., post_convolution: _Optional[_Union[ScaleBias, _Mapping]] = ..., post_convolution_color_table: _Optional[_Union[ColorTable, _Mapping]] = ..., color_matrix: _Optional[_Iterable[float]] = ..., post_color_matrix: _Optional[_Union[ScaleBias, _Mapping]] = ..., post_color_matrix_color_table: _Optional[_Union[ColorTable, _Mapping]] = ..., histogram: _Optional[_Union[Histogram, _Mapping]] = ..., minmax: _Optional[_Union[Minmax, _Mapping]] = ...) -> None: ...

class PixelMapName(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class TableFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class BorderMode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
