namespace StochDsl.Runtime.Recordings.Tables;

/// <summary>Recognises a row of units, so that a signal called V or s is never matched to one.</summary>
internal static class Units
{
    private const string Common = " - 1 s sec ms us min h m mm cm km ft in kg g N kN Nm V mV kV A mA W kW K C F degC degF deg rad rpm Hz Pa kPa MPa bar mbar psi l L ppm unit units ";

    private const string Spelt = " second seconds sequence volt volts ampere amperes amp amps watt watts ohm ";

    public static bool AreUnits(string[] cells) => Mostly(cells, IsUnit);

    /// <summary>Instruments spell their units out. Such words may be names too, so a signal can still be matched to them.</summary>
    public static bool MayBeUnits(string[] cells) => Mostly(cells, cell => IsUnit(cell) || Spelt.Contains($" {cell} ", StringComparison.OrdinalIgnoreCase));

    public static bool IsUnit(string cell) =>
        cell is ['(', .., ')'] or ['[', .., ']']
        || (cell.Length <= 7 && !cell.Contains(' ') && cell.Any("/%°^²³".Contains))
        || Common.Contains($" {cell} ", StringComparison.Ordinal);

    private static bool Mostly(string[] cells, Func<string, bool> test)
    {
        string[] filled = Array.FindAll(cells, cell => cell.Length > 0 && (cell == "1" || !Numeral.IsNumber(cell)));
        return 2 * filled.Count(test) > filled.Length;
    }
}
