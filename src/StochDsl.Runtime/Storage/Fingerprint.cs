namespace StochDsl.Runtime.Storage;

/// <summary>FNV-1a, which tells damage and one model from another. It is stored, so it never changes.</summary>
internal static class Fingerprint
{
    private const ulong Basis = 0xCBF29CE484222325, Prime = 0x100000001B3;

    public static string Of(IEnumerable<string> texts, IEnumerable<double> numbers)
    {
        ulong hash = Basis;
        foreach (long word in texts.SelectMany(text => text.Append('\n').Select(c => (long)c)).Concat(numbers.Select(number => double.IsNaN(number) ? -1 : BitConverter.DoubleToInt64Bits(number + 0.0))))
        {
            for (int shift = 0; shift < 64; shift += 8)
            {
                hash = (hash ^ (byte)(word >> shift)) * Prime;
            }
        }

        return $"{hash:x16}";
    }
}
