using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using Mono.Cecil;
using Mono.Cecil.Cil;
using CecilMember = Mono.Cecil.MemberReference;
using CecilMethod = Mono.Cecil.MethodDefinition;
using CecilModule = Mono.Cecil.ModuleDefinition;
using CecilType = Mono.Cecil.TypeDefinition;
using TypeReference = Mono.Cecil.TypeReference;

namespace StochDsl.Cli.Tests.Architecture;

/// <summary>A type with all that is nested in it.</summary>
/// <param name="Folder">Of its source file, within its project.</param>
/// <param name="Uses">The outermost types that its signatures and its code mention.</param>
/// <param name="Calls">The methods that its code calls, as <c>Type.Method</c>.</param>
internal sealed record CompiledType(string Name, string Folder, bool IsPublic, bool HasPointers, IReadOnlySet<string> Uses, IReadOnlySet<string> Calls)
{
    /// <summary>Whether it has one that runs when a field is first read, and not with the first instance.</summary>
    public bool HasStaticInitializer { get; init; }
}

/// <summary>Reads an assembly and its symbols. A public type keeps its namespace when it moves, so only the symbols know its folder.</summary>
internal static class CompiledProject
{
    /// <summary>Names the file of a type that has no method with a body.</summary>
    private static readonly Guid TypeDefinitionDocuments = new("932E74BC-DBA9-4478-8D46-0F32A7BAB3D3");

    public static CompiledType[] Read(string project)
    {
        string path = Path.Combine(AppContext.BaseDirectory, project);
        using CecilModule module = CecilModule.ReadModule(path + ".dll");
        using MetadataReaderProvider symbols = MetadataReaderProvider.FromPortablePdbStream(File.OpenRead(path + ".pdb"));
        return
        [
            .. from type in module.Types
               let file = FilesOf(type, symbols.GetMetadataReader()).Select(file => file.Replace('\\', '/').Split($"/{project}/")[^1]).FirstOrDefault(file => !file.StartsWith("obj/", StringComparison.Ordinal))
               where file is not null
               let members = Family(type).SelectMany(Mentions).ToArray()
               let types = members.SelectMany(TypesIn).ToArray()
               select new CompiledType(
                   type.FullName,
                   file[..Math.Max(file.LastIndexOf('/'), 0)],
                   type.IsPublic,
                   types.Any(used => used.IsPointer),
                   types.Where(used => used is not (Mono.Cecil.TypeSpecification or Mono.Cecil.GenericParameter)).Select(used => Outermost(used).FullName).ToHashSet(),
                   members.OfType<MethodReference>().Select(method => $"{method.DeclaringType.Name}.{method.Name}").ToHashSet())
               {
                   HasStaticInitializer = type.IsBeforeFieldInit && type.Methods.Any(method => method.IsConstructor && method.IsStatic),
               },
        ];
    }

    private static TypeReference Outermost(TypeReference type) => type.DeclaringType is null ? type : Outermost(type.DeclaringType);

    private static IEnumerable<CecilType> Family(CecilType type) => type.NestedTypes.SelectMany(Family).Prepend(type);

    private static IEnumerable<string> FilesOf(CecilType type, MetadataReader symbols)
    {
        IEnumerable<DocumentHandle> ofMethods = Family(type).SelectMany(part => part.Methods)
            .Select(method => symbols.GetMethodDebugInformation(MetadataTokens.MethodDefinitionHandle((int)method.MetadataToken.RID)).Document);
        IEnumerable<DocumentHandle> ofType = symbols.GetCustomDebugInformation(MetadataTokens.EntityHandle(type.MetadataToken.ToInt32())).Select(symbols.GetCustomDebugInformation)
            .Where(entry => symbols.GetGuid(entry.Kind) == TypeDefinitionDocuments)
            .Select(entry => MetadataTokens.DocumentHandle(symbols.GetBlobReader(entry.Value).ReadCompressedInteger()));
        return ofType.Concat(ofMethods).Where(document => !document.IsNil).Select(document => symbols.GetString(symbols.GetDocument(document).Name));
    }

    private static IEnumerable<CecilMember> Mentions(CecilType type) => new CecilMember?[] { type.BaseType }.OfType<CecilMember>()
        .Concat(type.Interfaces.Select(implemented => implemented.InterfaceType))
        .Concat(type.Fields)
        .Concat(type.Methods.SelectMany(Mentions));

    private static IEnumerable<CecilMember> Mentions(CecilMethod method) =>
    [
        method.ReturnType,
        .. method.Parameters.Select(parameter => parameter.ParameterType),
        .. method.Body?.Variables.Select(variable => variable.VariableType) ?? [],
        .. method.Body?.ExceptionHandlers.Where(handler => handler.HandlerType == ExceptionHandlerType.Catch).Select(handler => handler.CatchType) ?? [],
        .. method.Body?.Instructions.Select(instruction => instruction.Operand).OfType<CecilMember>() ?? [],
    ];

    private static IEnumerable<TypeReference> TypesIn(CecilMember member)
    {
        IEnumerable<TypeReference> parts = member switch
        {
            FieldReference field => [field.DeclaringType, field.FieldType],
            MethodReference method => [method.DeclaringType, method.ReturnType, .. (method as GenericInstanceMethod)?.GenericArguments ?? []],
            Mono.Cecil.TypeSpecification composed => [composed.ElementType, .. (composed as GenericInstanceType)?.GenericArguments ?? []],
            _ => [],
        };
        return parts.SelectMany(TypesIn).Concat(member is TypeReference type ? [type] : []);
    }
}
