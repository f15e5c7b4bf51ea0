namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Recognises a row of units, so that a signal called V or s is never matched to one.</summary>
internal static class Units
{
    private const string Common = " - 1 s sec ms us min h m mm cm km ft in kg g N kN Nm V mV kV A mA W kW K C F degC degF deg rad rpm Hz Pa kPa MPa bar mbar psi l L ppm unit units ";

    public static bool AreUnits(string[] cells)
    {
        string[] filled = Array.FindAll(cells, cell => cell.Length > 0);
        return 2 * filled.Count(IsUnit) > filled.Length;
    }

    private static bool IsUnit(string cell) =>
        cell is ['(', .., ')'] or ['[', .., ']']
        || (cell.Length <= 7 && !cell.Contains(' ') && cell.Any("/%°^²³".Contains))
        || Common.Contains($" {cell} ", StringComparison.Ordinal);
}
