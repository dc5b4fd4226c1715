"""The standard's names for sections (§701), lines (its table 6) and marks (its table 1)."""

import re
from typing import NamedTuple

from fieldlog.i18n import Message, msg

_TABLE_6 = """
11 臺北－桃園  12 桃園－新竹  13 新竹－香山  14 香山－頭份(1)  15 頭份－龍港  16 龍港－白沙屯
17 白沙屯－甲南  18 甲南－梧棲  19 梧棲－王田  1A 臺中－王田  1B 王田－彰化  1C 彰化－員林
1D 員林－斗南  1E 斗南－嘉義  1F 嘉義－水上  1G 水上－六甲  1H 六甲－臺南  1I 臺南－路竹
1J 路竹－高雄  1K 高雄－大寮  1L 大寮－屏東  1M 屏東－水底寮  1N 水底寮－楓港  21 臺北－關渡
22 關渡－金山  23 金山－基隆  24 基隆－頭城  25 頭城－公館  26 公館－利澤簡  27 利澤簡－蘇澳
28 臺北－金山  29 淡水－竹圍  31 臺北－大溪  32 大溪－竹東  33 竹東－汶水  34 汶水－東勢
35 東勢－豐原  36 豐原－臺中  37 臺中－草屯  38 草屯－名間  39 名間－斗六  3A 斗六－中埔
3B 中埔－楠西  3C 楠西－玉井  3D 北寮－旗山  3E 旗山－屏東  41 竹圍－桃園  42 桃園－大溪
43 觀音－楊梅  44 楊梅－龍潭  51 臺北－基隆  61 龍港－後龍  62 後龍－苗栗  63 苗栗－汶水
64 南寮－新竹  65 新竹－竹東  71 大溪－棲蘭  72 棲蘭－牛鬥  73 牛鬥－宜蘭  74 宜蘭－公館
75 棲蘭－梨山  76 牛鬥－羅東  77 羅東－利澤簡  81 東勢－天冷  83 梨山－大禹嶺  84 大禹嶺－太魯閣
85 臺中港－梧棲  86 梧棲－臺中  91 臺北－二城  92 二城－宜蘭  93 宜蘭－羅東  94 羅東－蘇澳
95 蘇澳－太魯閣  96 太魯閣－花蓮  97 花蓮－光復  98 光復－富里  99 富里－海端  9A 海端－知本
9B 知本－壽卡  9C 壽卡－楓港  9D 二城－頭城  A1 花蓮－豐濱  A2 豐濱－東河  A3 東河－知本
A4 光復－豐濱  B1 香山－頭份(2)  B2 頭份－苗栗  B3 苗栗－豐原  B4 大甲－后里  C1 彰化－草屯
C2 草屯－埔里  C3 埔里－大禹嶺  C4 鹿港－彰化  C5 王功－溪湖  C6 溪湖－員林  C7 員林－草屯
C8 北斗－名間  D1 關渡－竹圍  D2 竹圍－香山  D3 香山－龍港  D4 龍港－白沙屯  F1 名間－水里
F2 臺西－褒忠  F3 褒忠－斗南  F4 斗南－斗六  F5 口湖－六腳  F6 六腳－民雄  F7 民雄－梅山
G1 甲南－臺中港  G2 臺中港－鹿港  G3 鹿港－王功  G4 王功－臺西  G5 臺西－東石  G6 東石－北門
G7 北門－臺南  G8 臺南－湖內  G9 湖內－高雄  GA 高雄－林園  GB 林園－新園  GC 新園－水底寮
H1 嘉義－中埔  H2 中埔－塔塔加  H3 東石－朴子  H4 朴子－水上  I1 彰化－溪湖  I2 溪湖－褒忠
I3 褒忠－朴子  I4 朴子－學甲  I5 學甲－臺南  I6 北門－學甲  I7 學甲－六甲  I8 六甲－楠西
I9 臺南－內門  J1 臺南－玉井  J2 玉井－北寮  J3 北寮－甲仙  J4 甲仙－荖濃  J5 荖濃－海端
J6 湖內－路竹  J7 路竹－旗山  L1 天冷－埔里  L2 埔里－水里  L3 水里－塔塔加  L4 甲仙－旗山
L5 旗山－大寮  L6 大寮－林園  P1 富里－東河  P2 瑞穗－豐濱  Q1 楓港－恆春  Q2 恆春－滿洲(1)
Q3 恆春－滿洲(2)  Q4 滿洲－壽卡  R1 荖濃－屏東  R2 屏東－新園  R3 岡山－嶺口  R4 嶺口－里港
R5 里港－高樹
"""
LINES: dict[str, str] = dict(re.findall(r"(\S+) (\S+)", _TABLE_6))
"""The two ends of each levelling line, by its code."""
_SECTION = re.compile(r"([0-9A-Z]{2})((?:19|20)[0-9]{2})([0-9]{2})([A-Z])")
UNNAMED_MARK = "?"
"""Stands for a mark whose number is not known."""
_MARK = re.compile(r"[1-9ABCDFGHIJKLPQRX][0-9]{3}[A-Z]?")


class SectionName(NamedTuple):
    """The parts of a run's name: 16202611A is line 16, year 2026, section 11 and run letter A."""

    line: str
    year: int
    section: int
    letter: str

    def __str__(self) -> str:
        return f"{self.stem}{self.letter}"

    @property
    def stem(self) -> str:
        """The name without its run letter, which all runs of one section share."""
        return f"{self.line}{self.year}{self.section:02}"

    @property
    def forward(self) -> bool:
        """Whether this is a forward run: A, C, E… go forward, and B, D, F… return."""
        return (ord(self.letter) - ord("A")) % 2 == 0


def parse(name: str) -> SectionName | None:
    """Split a run's name into its parts. Gives None if the name is not of the standard's form."""
    match = _SECTION.fullmatch(name.upper())
    if match is None:
        return None
    line, year, section, letter = match.groups()
    return SectionName(line, int(year), int(section), letter)


def mark_hint(mark: str) -> Message | None:
    """Say how first-order marks are named, if `mark` is named otherwise.

    It is only a hint, since temporary marks and other agencies' marks have other names.
    """
    if _MARK.fullmatch(mark):
        return None
    return msg("First-order marks are a road code and three digits, like 1001, X009 or A001B.")


def arrow(start: str, end: str) -> str:
    """Write the way from one mark to another, as "A001 → A002"."""
    return f"{start} → {end}"


def station_range(first: int, last: int) -> str:
    """Write consecutive stations as "5–8", or a single one as "5"."""
    return str(first) if first == last else f"{first}–{last}"
