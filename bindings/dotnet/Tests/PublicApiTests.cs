using System.Globalization;
using System.Reflection;

namespace Segl.Tests;

/// <summary>
/// What has been public stays as it is. <c>SEGL_REWRITE=1</c> adds to the record, and never removes from it.
/// </summary>
public sealed class PublicApiTests
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static
            | BindingFlags.DeclaredOnly;

    public void The_public_API_is_the_recorded_one()
    {
        string path = Setting("SEGL_PUBLIC_API");
        string[] recorded = File.ReadAllLines(path);
        string[] actual = [.. World.Library.GetExportedTypes().SelectMany(Describe)];
        bool hasWcf = actual.Any(IsWcf);

        var lost = recorded.Where(line => hasWcf || !IsWcf(line)).Except(actual).ToList();
        That(
            lost.Count == 0,
            $"nothing to be removed or changed, since users' programs need it:\n{string.Join("\n", lost)}");

        if (Environment.GetEnvironmentVariable("SEGL_REWRITE") is not null)
        {
            File.WriteAllLines(path, recorded.Union(actual).OrderBy(line => line, StringComparer.Ordinal));
            return;
        }
        // New error codes come from the table of errors, which has a record of its own.
        var added = actual.Except(recorded)
            .Where(line => !line.StartsWith("Segl.ErrorCode.", StringComparison.Ordinal)).ToList();
        That(
            added.Count == 0,
            $"additions to be recorded, with: SEGL_REWRITE=1 ci/test dotnet\n{string.Join("\n", added)}");
    }

    public void Every_member_that_an_implementer_must_write_is_counted()
    {
        Equal("Segl.Tests.IInheriting : interface, 2 abstract", Describe(typeof(IInheriting)).First());
        Equal("Segl.Tests.Inheriting : abstract Signer, 4 abstract", Describe(typeof(Inheriting)).First());
    }

    private static bool IsWcf(string line) => line.StartsWith("Segl.Wcf.", StringComparison.Ordinal);

    private static IEnumerable<string> Describe(Type type)
    {
        string name = $"{type.Namespace}.{Name(type)}";
        var methods =
            type.GetMethods(Declared).Concat<MethodBase>(type.GetConstructors(Declared)).Where(IsVisible).ToList();
        // A new abstract member breaks those who implement the type.
        bool isImplementable = type.IsInterface || methods.Any(method => method.IsConstructor);
        string required = isImplementable ? $", {CountAbstract(type)} abstract" : "";
        string kind = type.IsInterface
            ? "interface"
            : $"{(type.IsAbstract ? "abstract " : "")}{(type.IsSealed ? "sealed " : "")}{Name(type.BaseType!)}";
        return
        [
            $"{name} : {kind}{required}",
            .. type.GetInterfaces().Except(type.BaseType?.GetInterfaces() ?? []).Where(face => face.IsVisible)
                .Select(face => $"{name} implements {Name(face)}"),
            .. type.GetFields(Declared).Where(field => field.IsPublic && field.IsLiteral)
                .Select(field => $"{name}.{field.Name} = {field.GetRawConstantValue()}"),
            .. methods.Select(method => $"{name}.{Describe(method)}"),
        ];
    }

    /// <summary>Inherited and internal members count too, since an implementer cannot leave them out.</summary>
    private static int CountAbstract(Type type) =>
        (type.IsInterface ? type.GetInterfaces() : []).Append(type)
            .SelectMany(part => part.GetMethods(Declared & ~BindingFlags.DeclaredOnly))
            .Count(method => method.IsAbstract);

    private static bool IsVisible(MethodBase method) =>
        (method.IsPublic || method.IsFamily)
        && (method is not MethodInfo declared || declared.GetBaseDefinition().DeclaringType == method.DeclaringType);

    private static string Describe(MethodBase method) =>
        $"{method.Name}({string.Join(", ", method.GetParameters().Select(Describe))})" +
        $"{(method is MethodInfo returning ? $" -> {Name(returning.ReturnType)}" : "")}"
        + (method.IsFamily ? " protected" : "")
        + (method.IsStatic ? " static"
            : method.IsAbstract ? " abstract"
            : method.IsVirtual && !method.IsFinal ? " virtual" : "");

    private static string Describe(ParameterInfo parameter) =>
        $"{(parameter.IsDefined(typeof(ParamArrayAttribute)) ? "params " : "")}" +
        $"{Name(parameter.ParameterType)} {parameter.Name}"
        + (parameter.IsOptional ? $" = {Default(parameter.DefaultValue)}" : "");

    private static object Default(object? value) =>
        value is IConvertible number ? number.ToInt64(CultureInfo.InvariantCulture) : "default";

    private static string Name(Type type) =>
        type.IsGenericType
            ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GetGenericArguments().Select(Name))}>"
            : type.Name;

    public interface IInheriting : IDisposable
    {
        void Own();
    }

    public abstract class Inheriting : Signer
    {
        public abstract override string ToString();

        internal abstract void Internal();
    }
}
