"""The papers' tables, as transcribed from scans. docs/audit.md says what holds of each."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Paper:
    citation: str
    contents: str
    case: dict[str, object]  # what the table's columns leave out


PAPERS = {
    "colle-1976": Paper(
        "S. Colle (1976). Uma previsão para o desempenho ótimo de um duplo-tubo aletado para a transferência "
        "de calor em regime laminar. D.Sc. thesis, COPPE, Universidade Federal do Rio de Janeiro.",
        "Friction and Nusselt numbers of 504 finned annuli: 3,024 values.",
        {"problem": "finned-annulus", "fin_flux_ratio": 0.5, "outer_heat_ratio": 0.0},
    ),
    "alves-entry-length": Paper(
        "T. A. Alves, M. F. Pelegrini, R. A. V. Ramos and C. R. M. Maia. Cálculo de parâmetros térmicos para "
        "escoamento em dutos com seção no formato de setor de anel circular. Unicamp and Unesp.",
        "Thermal entry lengths of 152 annular sectors (Table 2).",
        {"problem": "duct", "shape": "annular-sector"},
    ),
    "veloso-2015": Paper(
        "D. L. de A. Veloso (2015). Análise da convecção forçada laminar em dutos circulares submetidos aos "
        "efeitos da condução axial e radiação. M.Sc. dissertation, Universidade Federal da Paraíba.",
        "Local Nusselt numbers in a tube's thermal entry (Tables 1.1 and 3.1 to 3.3): 28 values.",
        {"problem": "tube"},
    ),
    "murcia-1982": Paper(
        "N. Murcia (1982). Estudo teórico e experimental em tubos de calor. Doctoral thesis, "
        "Universidade Estadual de Campinas.",
        "Vapour pressure drops of a symmetric heat pipe, by two models (Tables 5.2.1 and 5.2.2): 37 values.",
        {"problem": "heat-pipe-vapour", "evaporator": 15.0, "adiabatic": 0.0, "condenser": 15.0},
    ),
}


def table_of(paper: str) -> Path:
    return Path(__file__).with_name(f"{paper}.csv")
